#pragma once

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/path/point_tracker.h"

namespace quadopt {

// Compares the recording's poses with the motion that its points have shown so
// far, and tries the usual mistakes on them.
OdometryFault CheckOdometry(const ScanSequence& recording,
                            const Tracking& tracking, double spacing);

// A pose of that odometry, as it was meant.
Rigid3 CorrectedPose(const OdometryFault& fault, Rigid3 world_from_pose);

}  // namespace quadopt
