#include "quadopt/mapping/path/pose_ties.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "quadopt/mapping/path/thresholds.h"

namespace quadopt {
namespace {

Odometry EdgeOf(const PointLink& link) {
  Odometry edge = {link.from, link.to, link.from_from_to, {}};
  edge.noise.information = ToUpperTriangle(link.information);
  return edge;
}

// Two measurements of one step, as one.
PointLink WithOdometry(const PoseTies& ties, PointLink link) {
  const OdometryStep& step = ties.steps[link.from];
  if (!step.measured) return link;
  const Vector6d weights = VariancesOf(ties, step).cwiseInverse();
  link.information.diagonal() += weights;
  const Vector6d pull =
      weights.cwiseProduct(StepBetween(link.from_from_to, *step.measured));
  link.from_from_to =
      Retract(link.from_from_to, InverseOf(link.information) * pull);
  return link;
}

}  // namespace

double InflationFor(const Vector6d& squared_errors, const PoseTies& ties) {
  const Vector6d chi2 = squared_errors.cwiseQuotient(UsualVariancesOf(ties));
  return std::max({1.0, chi2.head<3>().mean() / kTailChi2,
                   chi2.tail<3>().mean() / kTailChi2});
}

Matrix6d InverseOf(const Matrix6d& matrix) {
  const Eigen::LDLT<Matrix6d> factors(matrix);
  Matrix6d inverse;
  for (int i = 0; i < 6; ++i) inverse.col(i) = factors.solve(Vector6d::Unit(i));
  return (inverse + inverse.transpose()) / 2;
}

Matrix6d CovarianceOf(const Matrix6d& information, double reach) {
  return InverseOf(
      information +
      Matrix6d(StepVariances(reach, 1).cwiseInverse().asDiagonal()));
}

bool HasPositionPrior(const std::vector<PosePrior>& priors) {
  return std::any_of(priors.begin(), priors.end(), [](const PosePrior& prior) {
    return prior.position.has_value();
  });
}

Graph PoseGraphOf(const PoseTies& ties, const std::vector<Rigid3>& poses) {
  Graph graph;
  for (const Rigid3& world_from_pose : poses) {
    Pose& pose = graph.poses.emplace_back();
    pose.id = static_cast<Id>(graph.poses.size()) - 1;
    pose.world_from_pose = world_from_pose;
  }
  graph.poses[0].fixed = !HasPositionPrior(ties.priors);
  graph.priors = ties.priors;
  std::vector<const PointLink*> step_links(ties.steps.size(), nullptr);
  std::vector<const PointLink*> loops;
  for (const PointLink& link : ties.links) {
    const bool is_step =
        link.from + 1 == link.to && step_links[link.from] == nullptr;
    (is_step ? step_links[link.from] : loops.emplace_back()) = &link;
  }
  for (int from = 0; from < static_cast<int>(step_links.size()); ++from) {
    const OdometryStep& step = ties.steps[from];
    if (step_links[from] != nullptr) {
      graph.odometry.push_back(EdgeOf(WithOdometry(ties, *step_links[from])));
    } else if (step.measured) {
      const Vector6d sigmas = VariancesOf(ties, step).cwiseSqrt();
      graph.odometry.push_back(
          {from, from + 1, *step.measured, {{sigmas[3], sigmas[0], {}}, {}}});
    }
  }
  for (const PointLink* link : loops) graph.odometry.push_back(EdgeOf(*link));
  return graph;
}

}  // namespace quadopt
