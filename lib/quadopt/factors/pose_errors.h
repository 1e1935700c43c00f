#pragma once

#include "quadopt/factors/block.h"

namespace quadopt {

using EdgeRows = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;

// Twice the x y z of a quaternion with w >= 0: the rotation vector, for small
// turns, and twice g2o's error for all.
template <typename T>
Vector3<T> TurnError(const Eigen::Quaternion<T>& turn) {
  return turn.vec() * T(turn.w() < T(0) ? -2 : 2);
}

// Six rows: the translation and TurnError of measured⁻¹ · from⁻¹ · to.
struct RelativePoseError {
  Rigid3 from_from_to;

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    const Eigen::Quaternion<T> from_from_world = RotationOf(from).conjugate();
    const Eigen::Quaternion<T> undo =
        from_from_to.rotation.conjugate().cast<T>();
    const Vector3<T> to_in_from =
        from_from_world * Vector3<T>(PositionOf(to) - PositionOf(from));
    Vector3<T>::Map(error) =
        undo * Vector3<T>(to_in_from - from_from_to.translation.cast<T>());
    Vector3<T>::Map(error + 3) =
        TurnError<T>(undo * from_from_world * RotationOf(to));
  }

  // The same error with its derivatives in closed form.
  void Linearize(const double* from, const double* to, double* error,
                 EdgeRows* by_from, EdgeRows* by_to) const;
};

// A prior on world_from_pose · pose_from_sensor, with the rows that PosePrior
// describes.
struct PosePriorError {
  enum class Kind { kPose, kPosition, kOrientation, kDirection };

  Kind kind = Kind::kPose;
  Rigid3 world_from_sensor;
  Rigid3 pose_from_sensor;
  Eigen::Vector3d world_direction = Eigen::Vector3d::Zero();
  Eigen::Vector3d measured_direction = Eigen::Vector3d::Zero();

  bool HasPosition() const {
    return kind == Kind::kPose || kind == Kind::kPosition;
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
        Vector3<T>::Map(error) = undo * offset;
        Vector3<T>::Map(error + 3) = TurnError<T>(undo * rotation);
        break;
      case Kind::kPosition:
        Vector3<T>::Map(error) = offset;
        break;
      case Kind::kOrientation:
        Vector3<T>::Map(error) = TurnError<T>(undo * rotation);
        break;
      case Kind::kDirection:
        Vector3<T>::Map(error) =
            rotation.conjugate() * world_direction.cast<T>().eval() -
            measured_direction.cast<T>();
        break;
    }
  }
};

}  // namespace quadopt
