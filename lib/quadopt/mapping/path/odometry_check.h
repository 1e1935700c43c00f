#pragma once

#include "quadopt/mapping/path/path.h"

namespace quadopt {

// Compares the given poses with the motion that the links from `first_link` on
// have shown, and tries the usual mistakes on them.
OdometryFault FaultOfOdometry(const Path& path, std::size_t first_link);

// A pose of that odometry, as it was meant.
Rigid3 CorrectedPose(const OdometryFault& fault, Rigid3 world_from_pose);

}  // namespace quadopt
