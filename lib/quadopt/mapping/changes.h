#pragma once

#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/graph/landmark_change.h"
#include "quadopt/mapping/extraction/segment.h"

namespace quadopt {

// `graph` has a stored map's landmarks, fixed, and what `sequence` added to
// them. `scans` tells which of that are keyframes, and their viewpoints.
std::vector<LandmarkChange> ChangesOf(const Graph& graph,
                                      const ScanSequence& sequence,
                                      const std::vector<ScanShapes>& scans,
                                      double spacing);

}  // namespace quadopt
