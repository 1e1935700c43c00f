#pragma once

#include <optional>
#include <vector>

#include "quadopt/geometry/rigid3.h"
#include "quadopt/mapping/path/path.h"

namespace quadopt {

struct OdometryStep {
  Rigid3 previous_from_pose;
  double inflation = 1;     // Of its variance, for a step that slipped.
  bool is_measured = true;  // By odometry. If not, it makes no edge.
  // Of the link between its two scans, if their points were registered.
  std::optional<Vector6d> link_variances = std::nullopt;
};

// The odometry, and what is believed of its noise.
struct OdometryModel {
  std::vector<OdometryStep> steps;  // steps[i] leads from pose i to pose i + 1.
  double rotation_sigma = 0;
  double translation_sigma = 0;
  std::vector<PointLink> links;
};

inline Vector6d StepVariances(double translation_sigma, double rotation_sigma) {
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(translation_sigma),
      Eigen::Vector3d::Constant(rotation_sigma);
  return sigmas.cwiseAbs2();
}

// Of a step that did not slip.
inline Vector6d UsualVariancesOf(const OdometryModel& odometry) {
  return StepVariances(odometry.translation_sigma, odometry.rotation_sigma);
}

inline Vector6d VariancesOf(const OdometryModel& odometry,
                            const OdometryStep& step) {
  return step.inflation * UsualVariancesOf(odometry);
}

// Of a positive definite matrix.
Matrix6d InverseOf(const Matrix6d& matrix);

}  // namespace quadopt
