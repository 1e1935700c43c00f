#pragma once

#include <vector>

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

struct OdometryStep {
  Rigid3 previous_from_pose;
  double inflation = 1;  // Of its variance, for a step that slipped.
};

// The odometry, and what is believed of its noise.
struct OdometryModel {
  std::vector<OdometryStep> steps;  // steps[i] leads from pose i to pose i + 1.
  double rotation_sigma = 0;
  double translation_sigma = 0;
};

inline Vector6d StepVariances(double translation_sigma, double rotation_sigma) {
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(translation_sigma),
      Eigen::Vector3d::Constant(rotation_sigma);
  return sigmas.cwiseAbs2();
}

// How a step of one pose moves a second pose that is rigidly tied to it.
inline Matrix6d CarriedStep(const Rigid3& first_from_second) {
  const Eigen::Matrix3d back = first_from_second.rotation.conjugate().matrix();
  Matrix6d jacobian;
  jacobian << back, -back * Skew(first_from_second.translation),
      Eigen::Matrix3d::Zero(), back;
  return jacobian;
}

// Of a positive definite matrix.
Matrix6d InverseOf(const Matrix6d& matrix);

}  // namespace quadopt
