#include "quadopt/eval/trajectory_errors.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <unordered_set>
#include <utility>

#include "quadopt/graph/id_index.h"
#include "quadopt/graph/references.h"

namespace quadopt {
namespace {

// True and estimated records, in id order.
std::vector<std::pair<const Pose*, const Pose*>> CommonPoses(
    const Graph& truth, const Graph& estimate) {
  std::unordered_set<Id> mounts = MountIds(truth);
  mounts.merge(MountIds(estimate));
  const IdIndex index(truth.poses);
  std::vector<std::pair<const Pose*, const Pose*>> common;
  for (const Pose& pose : estimate.poses) {
    const int place = index[pose.id];
    if (place < 0 || pose.auxiliary || mounts.count(pose.id) > 0) continue;
    if (pose.world_from_pose && truth.poses[place].world_from_pose) {
      common.emplace_back(&truth.poses[place], &pose);
    }
  }
  std::sort(common.begin(), common.end(), [](const auto& a, const auto& b) {
    return a.first->id < b.first->id;
  });
  return common;
}

}  // namespace

std::vector<PosePair> MatchById(const Graph& truth, const Graph& estimate) {
  std::vector<PosePair> pairs;
  for (const auto& [true_pose, pose] : CommonPoses(truth, estimate)) {
    pairs.push_back({Normalized(*true_pose->world_from_pose),
                     Normalized(*pose->world_from_pose)});
  }
  return pairs;
}

PoseErrors AbsoluteErrors(const std::vector<PosePair>& pairs) {
  std::vector<double> angles;
  std::vector<double> distances;
  for (const PosePair& pair : pairs) {
    const Vector6d step = StepBetween(pair.estimate, pair.truth);
    distances.push_back(step.head<3>().norm());
    angles.push_back(step.tail<3>().norm());
  }
  return {StatisticsOf(std::move(angles)), StatisticsOf(std::move(distances))};
}

PoseErrors AbsoluteErrors(const Graph& truth, const Graph& estimate) {
  return AbsoluteErrors(MatchById(truth, estimate));
}

PoseErrors RelativeErrors(const std::vector<PosePair>& pairs, int step) {
  std::vector<PosePair> motions;
  for (size_t i = step; i < pairs.size(); ++i) {
    const PosePair& before = pairs[i - step];
    motions.push_back({Inverse(before.truth) * pairs[i].truth,
                       Inverse(before.estimate) * pairs[i].estimate});
  }
  return AbsoluteErrors(motions);
}

std::optional<double> MeanPoseNees(const Graph& truth, const Graph& estimate) {
  std::vector<double> values;
  for (const auto& [true_pose, pose] : CommonPoses(truth, estimate)) {
    const Uncertainty& uncertainty = pose->uncertainty;
    if (uncertainty.covariance.empty() || !uncertainty.free.empty()) continue;
    Matrix6d covariance = FromUpperTriangle(uncertainty.covariance);
    // There is no error out of the plane, so any variance serves.
    if (estimate.planar) covariance.diagonal().segment<3>(2).setOnes();
    const Eigen::LLT<Matrix6d> factor(covariance);
    if (factor.info() != Eigen::Success) continue;
    const Vector6d error = StepBetween(Normalized(*pose->world_from_pose),
                                       Normalized(*true_pose->world_from_pose));
    values.push_back(error.dot(factor.solve(error)));
  }
  if (values.empty()) return std::nullopt;
  return StatisticsOf(std::move(values)).mean;
}

}  // namespace quadopt
