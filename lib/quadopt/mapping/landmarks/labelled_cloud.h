#pragma once

#include <functional>

#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/landmarks/landmark_map.h"

namespace quadopt {

// All scans in the map's frame, thinned to `cloud_spacing`, each point with the
// landmark that it lies on. Calls `progress(done, total)`.
LabelledCloud LabelScans(const ScanSequence& sequence, const LandmarkMap& map,
                         const MappingOptions& options,
                         const std::function<void(int, int)>& progress);

}  // namespace quadopt
