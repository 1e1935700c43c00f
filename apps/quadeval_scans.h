#pragma once

// quadeval --scans: the sharpness of the map that a trajectory gives.

#include <string>

#include "quadopt/eval/figures.h"
#include "scan_flags.h"

namespace quadopt {

struct SharpnessFlags {
  ScanFlags input;
  std::string baseline;
  double cell_size = 0.1;
  std::string cloud;
  double cloud_spacing = 0.02;
};

void AddSharpnessFlags(SharpnessFlags* flags, OptionTable* table);

// Throws UsageError if a flag was given that only the other mode reads.
void CheckEvaluationMode(const OptionTable& table);

// Writes the figures to `out`, and the merged cloud if one is asked for.
int EvaluateScans(const SharpnessFlags& flags, FigureFormat format,
                  const std::string& out);

}  // namespace quadopt
