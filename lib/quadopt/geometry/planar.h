#pragma once

// Poses in the plane z = 0, which turn only about z.

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

inline Rigid3 PlanarPose(double x, double y, double yaw) {
  return {{std::cos(yaw / 2), 0, 0, std::sin(yaw / 2)}, {x, y, 0}};
}

// The turn about z that is nearest, from -pi to pi.
inline double YawOf(const Eigen::Quaterniond& rotation) {
  const double sign = rotation.w() < 0 ? -1 : 1;
  return 2 * std::atan2(sign * rotation.z(), std::abs(rotation.w()));
}

inline Rigid3 Flattened(const Rigid3& pose) {
  return PlanarPose(pose.translation.x(), pose.translation.y(),
                    YawOf(pose.rotation));
}

}  // namespace quadopt
