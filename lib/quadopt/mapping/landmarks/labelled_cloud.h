#pragma once

#include <functional>

#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/landmarks/free_space.h"
#include "quadopt/mapping/landmarks/landmark_map.h"

namespace quadopt {

// All scans at the sequence's poses, thinned to `cloud_spacing`, and without
// what moved. Each point has the map's landmark that it lies on. Calls
// `progress(done, total)`.
LabelledCloud LabelScans(const ScanSequence& sequence, const LandmarkMap& map,
                         const FreeSpace& free_space,
                         const MappingOptions& options,
                         const std::function<void(int, int)>& progress);

}  // namespace quadopt
