#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cmath>

namespace quadopt {

using Vector6d = Eigen::Matrix<double, 6, 1>;
using Matrix6d = Eigen::Matrix<double, 6, 6>;

// A rigid transform, named b_from_a so that products can be checked by eye:
// c_from_a = c_from_b * b_from_a, and x_in_b = b_from_a * x_in_a.
struct Rigid3 {
  Eigen::Quaterniond rotation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();
};

inline Rigid3 operator*(const Rigid3& c_from_b, const Rigid3& b_from_a) {
  return {c_from_b.rotation * b_from_a.rotation,
          c_from_b.rotation * b_from_a.translation + c_from_b.translation};
}

inline Eigen::Vector3d operator*(const Rigid3& b_from_a,
                                 const Eigen::Vector3d& x_in_a) {
  return b_from_a.rotation * x_in_a + b_from_a.translation;
}

inline Rigid3 Inverse(const Rigid3& b_from_a) {
  const Eigen::Quaterniond inverse = b_from_a.rotation.conjugate();
  return {inverse, -(inverse * b_from_a.translation)};
}

// A Graph keeps quaternions as they were written; arithmetic needs unit ones.
inline Eigen::Quaterniond Normalized(const Eigen::Quaterniond& rotation) {
  return Eigen::Quaterniond(rotation.coeffs().stableNormalized());
}

inline Rigid3 Normalized(const Rigid3& b_from_a) {
  return {Normalized(b_from_a.rotation), b_from_a.translation};
}

// Skew(a) * b is the cross product of a and b.
inline Eigen::Matrix3d Skew(const Eigen::Vector3d& a) {
  Eigen::Matrix3d skew;
  skew << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return skew;
}

inline Eigen::Quaterniond ExpRotation(const Eigen::Vector3d& rotation_vector) {
  const double angle = rotation_vector.norm();
  // Below this angle sin(x / 2) / x is one half to double precision.
  const double scale = angle < 1e-8 ? 0.5 : std::sin(angle / 2) / angle;
  const Eigen::Vector3d xyz = scale * rotation_vector;
  return {std::cos(angle / 2), xyz.x(), xyz.y(), xyz.z()};
}

// Takes x to `direction`, and y to a level direction on its left.
inline Eigen::Quaterniond RotationAlong(const Eigen::Vector3d& direction) {
  return ExpRotation({0, 0, std::atan2(direction.y(), direction.x())}) *
         ExpRotation(
             {0, -std::atan2(direction.z(), direction.head<2>().norm()), 0});
}

// The rotation vector, of length at most pi.
inline Eigen::Vector3d LogRotation(const Eigen::Quaterniond& rotation) {
  const double sine = rotation.vec().norm();
  if (sine == 0) return Eigen::Vector3d::Zero();
  const double angle = 2 * std::atan2(sine, std::abs(rotation.w()));
  return std::copysign(angle / sine, rotation.w()) * rotation.vec();
}

// Moves a pose by (tx, ty, tz, rx, ry, rz), given in the pose's own frame.
inline Rigid3 Retract(const Rigid3& pose, const Vector6d& step) {
  return {(pose.rotation * ExpRotation(step.tail<3>())).normalized(),
          pose.translation + pose.rotation * step.head<3>()};
}

// The step for which Retract(from, step) is `to`.
inline Vector6d StepBetween(const Rigid3& from, const Rigid3& to) {
  const Eigen::Quaterniond inverse = from.rotation.conjugate();
  Vector6d step;
  step.head<3>() = inverse * (to.translation - from.translation);
  step.tail<3>() = LogRotation(inverse * to.rotation);
  return step;
}

// Takes a step of frame a to the step of a frame b that is rigidly tied to it.
inline Matrix6d StepTransfer(const Rigid3& a_from_b) {
  const Eigen::Matrix3d b_from_a = a_from_b.rotation.conjugate().matrix();
  Matrix6d transfer;
  transfer << b_from_a, -b_from_a * Skew(a_from_b.translation),
      Eigen::Matrix3d::Zero(), b_from_a;
  return transfer;
}

}  // namespace quadopt
