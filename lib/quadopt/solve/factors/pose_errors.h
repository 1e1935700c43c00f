#pragma once

#include <algorithm>
#include <cmath>

#include "quadopt/solve/factors/block.h"

namespace quadopt {

using EdgeRows = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;

// Twice the x y z of a quaternion with w >= 0: the rotation vector, for small
// turns, and twice g2o's error for all.
template <typename T>
Vector3<T> TurnError(const Eigen::Quaternion<T>& turn) {
  return turn.vec() * T(turn.w() < T(0) ? -2 : 2);
}

// Six rows: the translation and TurnError of a motion. In the plane, the last
// is the angle itself, as g2o and GTSAM have it.
template <typename T>
void MotionRows(const Eigen::Quaternion<T>& turn, const Vector3<T>& shift,
                bool planar, T* error) {
  using std::abs;
  using std::atan2;
  Vector3<T>::Map(error) = shift;
  Vector3<T>::Map(error + 3) = TurnError(turn);
  if (planar) error[5] = T(2) * atan2(error[5], T(2) * abs(turn.w()));
}

// The MotionRows of measured⁻¹ · from⁻¹ · to.
struct RelativePoseError {
  Rigid3 from_from_to;
  bool planar = false;

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    MotionRows(Turn(from, to), Shift(from, to), planar, error);
  }

  template <typename T>
  Eigen::Quaternion<T> Turn(const T* from, const T* to) const {
    return from_from_to.rotation.conjugate().cast<T>() *
           RotationOf(from).conjugate() * RotationOf(to);
  }

  template <typename T>
  Vector3<T> Shift(const T* from, const T* to) const {
    const Vector3<T> to_in_from = RotationOf(from).conjugate() *
                                  Vector3<T>(PositionOf(to) - PositionOf(from));
    return from_from_to.rotation.conjugate().cast<T>() *
           Vector3<T>(to_in_from - from_from_to.translation.cast<T>());
  }

  // The same error with its derivatives in closed form.
  void Linearize(const double* from, const double* to, double* error,
                 EdgeRows* by_from, EdgeRows* by_to) const;
};

// The same motion, as a sensor that is fixed to `to` has it.
struct SensorPoseError {
  RelativePoseError edge;
  Rigid3 to_from_sensor;

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    const Eigen::Quaternion<T> turn = edge.Turn(from, to);
    const Eigen::Quaternion<T> mount = to_from_sensor.rotation.cast<T>();
    const Vector3<T> lever = to_from_sensor.translation.cast<T>();
    const Vector3<T> shift = edge.Shift(from, to) + turn * lever - lever;
    MotionRows<T>(mount.conjugate() * turn * mount, mount.conjugate() * shift,
                  edge.planar, error);
  }
};

// The same motion in the world's frame, to · measured⁻¹ · from⁻¹, as its twist:
// three rows of translation, then the rotation vector.
struct WorldPoseError {
  RelativePoseError edge;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();  // Of the blocks' frame.

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    using std::atan2;
    using std::sqrt;
    Eigen::Quaternion<T> turn =
        RotationOf(to) * edge.Turn(from, to) * RotationOf(to).conjugate();
    if (turn.w() < T(0)) turn.coeffs() *= T(-1);
    const Vector3<T> place = PositionOf(to) + origin.cast<T>();
    const Vector3<T> shift =
        RotationOf(to) * edge.Shift(from, to) + place - turn * place;
    // The limits for a small turn, where the sine has no derivative.
    const T squared_sine = turn.vec().squaredNorm();
    T angle_by_sine = T(2) + squared_sine / T(3);
    T curvature(1.0 / 12);
    if (squared_sine > T(1e-8)) {
      const T sine = sqrt(squared_sine);
      const T angle = T(2) * atan2(sine, turn.w());
      angle_by_sine = angle / sine;
      curvature = (T(1) - angle_by_sine * turn.w() / T(2)) / (angle * angle);
    }
    const Vector3<T> rotation = angle_by_sine * turn.vec();
    const Vector3<T> swept = rotation.cross(shift);
    Vector3<T>::Map(error) =
        shift - swept / T(2) + curvature * rotation.cross(swept);
    Vector3<T>::Map(error + 3) = rotation;
  }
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
  bool planar = false;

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
