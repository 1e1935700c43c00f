#pragma once

// All that measures a sequence of poses directly: odometry, registered points
// and priors. Shapes join these in one graph.

#include <optional>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// A relative pose, measured by registering points.
struct PointLink {
  int from = 0;
  int to = 0;
  Rigid3 from_from_to;
  Matrix6d information = Matrix6d::Zero();  // Over the steps of `to`.
};

struct OdometryStep {
  std::optional<Rigid3> measured;
  double inflation = 1;  // Of its variance, for a step that slipped.
  // Of the link between its two scans, if their points were registered.
  std::optional<Vector6d> link_variances = std::nullopt;
};

struct PoseTies {
  std::vector<OdometryStep> steps;  // steps[i] leads from pose i to pose i + 1.
  double rotation_sigma = 0;        // Of the odometry.
  double translation_sigma = 0;
  bool is_motion_assumed = false;  // The steps are expected, not measured.
  std::vector<PointLink> links;
  std::vector<PosePrior> priors;
};

inline Vector6d StepVariances(double translation_sigma, double rotation_sigma) {
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(translation_sigma),
      Eigen::Vector3d::Constant(rotation_sigma);
  return sigmas.cwiseAbs2();
}

// Of a step that did not slip.
inline Vector6d UsualVariancesOf(const PoseTies& ties) {
  return StepVariances(ties.translation_sigma, ties.rotation_sigma);
}

inline Vector6d VariancesOf(const PoseTies& ties, const OdometryStep& step) {
  return step.inflation * UsualVariancesOf(ties);
}

// What brings a step's squared errors back from the tail of the usual noise.
double InflationFor(const Vector6d& squared_errors, const PoseTies& ties);

// Of a positive definite matrix.
Matrix6d InverseOf(const Matrix6d& matrix);

// A direction that the information leaves free gets a sigma of `reach`, or of a
// radian.
Matrix6d CovarianceOf(const Matrix6d& information, double reach);

// Whether a prior says where the poses stand.
bool HasPositionPrior(const std::vector<PosePrior>& priors);

// One edge for each step that is measured, with what its odometry and its
// points say together; then the loop closures. The first pose is fixed, unless
// priors give the frame.
Graph PoseGraphOf(const PoseTies& ties, const std::vector<Rigid3>& poses);

}  // namespace quadopt
