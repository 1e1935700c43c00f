#pragma once

// The flags that name scans and their poses, for quadmap and quadeval.

#include <string>

#include "quadopt/base/option_table.h"
#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {

struct ScanFlags {
  std::string scans;
  std::string poses;
  std::string mount;
  Pairing pairing = Pairing::kAuto;
};

void AddScanFlags(ScanFlags* flags, OptionTable* table);

// Prints the sequence's warnings.
ScanSequence OpenScans(const ScanFlags& flags);

// Throws UsageError if `out` is one of the inputs.
void RefuseToOverwriteScans(const std::string& out, const ScanFlags& flags,
                            const ScanSequence& sequence);

}  // namespace quadopt
