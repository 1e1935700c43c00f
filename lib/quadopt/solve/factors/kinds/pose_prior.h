#pragma once

#include <algorithm>

#include "quadopt/solve/factors/kinds/odometry.h"

namespace quadopt {

// A prior on world_from_pose · pose_from_sensor, with the rows that PosePrior
// describes.
struct PosePriorError {
  using Blocks = BlockSizes<kPoseBlockSize>;
  enum class Kind { kPose, kPosition, kOrientation, kDirection };

  Kind kind = Kind::kPose;
  Rigid3 world_from_sensor;
  Rigid3 pose_from_sensor;
  Eigen::Vector3d world_direction = Eigen::Vector3d::Zero();
  Eigen::Vector3d measured_direction = Eigen::Vector3d::Zero();
  bool planar = false;

  bool HasPosition() const {
    return kind == Kind::kPose || kind == Kind::kPosition;
  }
  RowCounts Rows() const {
    return {kind == Kind::kPosition ? 0 : 3, HasPosition() ? 3 : 0, 0, true};
  }

  template <typename T>
  void operator()(const T* pose, T* error) const {
    const Eigen::Quaternion<T> rotation =
        RotationOf(pose) * pose_from_sensor.rotation.cast<T>();
    const Vector3<T> offset =
        RotationOf(pose) * pose_from_sensor.translation.cast<T>().eval() +
        PositionOf(pose) - world_from_sensor.translation.cast<T>();
    const Eigen::Quaternion<T> undo =
        world_from_sensor.rotation.conjugate().cast<T>();
    switch (kind) {
      case Kind::kPose:
        MotionRows<T>(undo * rotation, undo * offset, planar, error);
        break;
      case Kind::kPosition:
        Vector3<T>::Map(error) = offset;
        break;
      case Kind::kOrientation: {
        T rows[6];
        MotionRows<T>(undo * rotation, offset, planar, rows);
        std::copy_n(rows + 3, 3, error);
        break;
      }
      case Kind::kDirection:
        Vector3<T>::Map(error) =
            rotation.conjugate() * world_direction.cast<T>().eval() -
            measured_direction.cast<T>();
        break;
    }
  }
};

}  // namespace quadopt
