#pragma once

// The flags that name scans and their poses, for quadmap and quadeval.

#include <string>
#include <vector>

#include "quadopt/base/option_table.h"
#include "quadopt/clouds/recordings/recording.h"

namespace quadopt {

struct ScanFlags {
  std::vector<std::string> scans;   // One for each recording.
  std::vector<std::string> poses;   // As many, or none at all.
  std::vector<std::string> priors;  // Likewise.
  std::string antenna;
  std::string origin;
  std::string mount;
  std::string intrinsics;
  // What the texts above say is filled in for each recording.
  RecordingOptions recording;
};

void AddScanFlags(ScanFlags* flags, OptionTable* table);
// Those for gravity and GNSS.
void AddPriorFlags(ScanFlags* flags, OptionTable* table);

// A sequence for each --scans, with poses or without. Prints their warnings.
std::vector<ScanSequence> OpenRecordings(const ScanFlags& flags);

// The same for the last recording, which needs poses unless it is one scan.
ScanSequence OpenScans(const ScanFlags& flags);

// Throws UsageError if `out` is one of the inputs.
void RefuseToOverwriteScans(const std::string& out, const ScanFlags& flags,
                            const ScanSequence& sequence);

}  // namespace quadopt
