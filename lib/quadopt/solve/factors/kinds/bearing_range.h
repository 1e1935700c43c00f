#pragma once

#include <cmath>
#include <optional>

#include "quadopt/solve/factors/flat.h"
#include "quadopt/solve/factors/term.h"

namespace quadopt {

// With a bearing, two rows: the arc from it to the predicted one, to the left
// and upwards. With a range, one: the predicted less the measured. Of its
// target it reads only the position, so a pose serves too.
struct BearingRangeError {
  using Blocks = BlockSizes<kPoseBlockSize, kLandmarkBlockSize>;

  Rigid3 pose_from_ray;  // At the sensor, with its x axis along any bearing.
  bool has_bearing = false;
  std::optional<double> range;

  RowCounts Rows() const { return {has_bearing ? 2 : 0, range ? 1 : 0, 0}; }

  template <typename T>
  void operator()(const T* pose, const T* target, T* error) const {
    using std::atan2;
    const Vector3<T> seen = InRayFrame(pose, target);
    if (has_bearing) {
      const T aside = SmoothNorm(Vector3<T>(T(0), seen.y(), seen.z()),
                                 std::abs(ValueOf(seen.x())));
      const T scale = atan2(aside, seen.x()) / aside;
      // Straight behind, every way round is as short.
      const bool is_behind =
          seen.y() == T(0) && seen.z() == T(0) && seen.x() < T(0);
      *error++ = scale * (is_behind ? aside : seen.y());
      *error++ = scale * seen.z();
    }
    if (range) *error = SmoothNorm(seen, *range) - *range;
  }

  template <typename T>
  Vector3<T> InRayFrame(const T* pose, const T* target) const {
    const Vector3<T> in_pose =
        RotationOf(pose).conjugate() *
        Vector3<T>(PositionOf(target) - PositionOf(pose));
    return pose_from_ray.rotation.conjugate().cast<T>() *
           Vector3<T>(in_pose - pose_from_ray.translation.cast<T>());
  }

  // Where it puts its target, in the pose's frame. What it does not measure is
  // as predicted.
  Eigen::Vector3d Seen(const double* pose, const double* target) const {
    const Eigen::Vector3d seen = InRayFrame(pose, target);
    return pose_from_ray * (range.value_or(seen.norm()) *
                            (has_bearing ? Eigen::Vector3d::UnitX().eval()
                                         : seen.normalized()));
  }
};

}  // namespace quadopt
