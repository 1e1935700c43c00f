#pragma once

#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/mapping_options.h"

namespace quadopt {

// The scans in which shapes are sought, in order. By default it reads a few
// scans, to set the motion against their scale.
std::vector<int> ChooseKeyframes(const MappingOptions& options,
                                 const ScanSequence& sequence);

// Whether the scans stand so far apart that each sees other things.
bool AreStations(const MappingOptions& options, const ScanSequence& sequence);

}  // namespace quadopt
