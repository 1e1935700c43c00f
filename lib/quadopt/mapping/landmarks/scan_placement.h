#pragma once

// A scan between keyframes shows little that they did not, so no shapes are
// sought in it. At the pose that it has, its points on each of their landmarks
// are measured as a view of that.

#include <functional>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/landmarks/landmark_map.h"

namespace quadopt {

// Places every scan that is no keyframe in a solved map, on the landmarks that
// have `min_views`. Returns those that the map explains far less well than it
// does their keyframes; they get no views. Calls `progress(done, total)`.
std::vector<int> PlaceScans(const ScanSequence& sequence, int min_views,
                            const MappingOptions& options,
                            const std::function<void(int, int)>& progress,
                            LandmarkMap* map);

// A scan's points and viewpoint in its pose's frame.
Cloud ReadScanPoints(const ScanSequence& sequence, int scan);

}  // namespace quadopt
