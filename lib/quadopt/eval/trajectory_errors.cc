#include "quadopt/eval/trajectory_errors.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/rotation_fit.h"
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

// Both sets of positions, each about its own centre.
struct CentredPositions {
  explicit CentredPositions(const std::vector<PosePair>& pairs) {
    double count = 0;
    for (const PosePair& pair : pairs) {
      ++count;
      true_centre += (pair.truth.translation - true_centre) / count;
      centre += (pair.estimate.translation - centre) / count;
    }
    for (const PosePair& pair : pairs) {
      truth.emplace_back(pair.truth.translation - true_centre);
      estimate.emplace_back(pair.estimate.translation - centre);
    }
  }

  Eigen::Matrix3d Correlation() const {
    Eigen::Matrix3d correlation = Eigen::Matrix3d::Zero();
    for (size_t i = 0; i < truth.size(); ++i)
      correlation += truth[i] * estimate[i].transpose();
    return correlation;
  }

  // Takes out of the true positions any spread that is no more than the errors
  // that are left after a fit with `rotation`. Errors along the path, as of
  // scale, hide no turn.
  void CollapseWithinErrors(const Eigen::Quaterniond& rotation) {
    double variance = 0;
    for (size_t i = 0; i < truth.size(); ++i) {
      const Eigen::Vector3d error = truth[i] - rotation * estimate[i];
      variance +=
          (truth[i].isZero(0) ? error : error.cross(truth[i].normalized()))
              .squaredNorm() /
          (2.0 * truth.size());
    }
    if (variance > 0)
      CollapseWithinNoise(std::vector<double>(truth.size(), 1 / variance),
                          &truth);
  }

  Rigid3 WithRotation(const Eigen::Quaterniond& rotation) const {
    return {rotation, true_centre - rotation * centre};
  }

  Eigen::Vector3d true_centre = Eigen::Vector3d::Zero();
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  std::vector<Eigen::Vector3d> truth;
  std::vector<Eigen::Vector3d> estimate;
};

Eigen::Matrix3d MeanOrientationDifference(const std::vector<PosePair>& pairs) {
  Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
  for (const PosePair& pair : pairs)
    sum += (pair.truth.rotation * pair.estimate.rotation.conjugate()).matrix();
  return sum / pairs.size();
}

Eigen::Quaterniond NearestYaw(const Eigen::Matrix3d& correlation) {
  return ExpRotation(Eigen::Vector3d::UnitZ() *
                     std::atan2(correlation(1, 0) - correlation(0, 1),
                                correlation(0, 0) + correlation(1, 1)));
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

Rigid3 RigidAlignment(const std::vector<PosePair>& pairs) {
  CentredPositions positions(pairs);
  positions.CollapseWithinErrors(NearestRotation(positions.Correlation()));
  return positions.WithRotation(NearestRotation(
      positions.Correlation(), MeanOrientationDifference(pairs)));
}

Rigid3 YawAlignment(const std::vector<PosePair>& pairs) {
  CentredPositions positions(pairs);
  for (size_t i = 0; i < pairs.size(); ++i)
    positions.truth[i].z() = positions.estimate[i].z() = 0;
  positions.CollapseWithinErrors(NearestYaw(positions.Correlation()));
  const auto is_centre = [&](const Eigen::Vector3d& point) {
    return point == positions.truth[0];
  };
  const bool stands_still =
      std::all_of(positions.truth.begin(), positions.truth.end(), is_centre);
  return positions.WithRotation(
      NearestYaw(stands_still ? MeanOrientationDifference(pairs)
                              : positions.Correlation()));
}

double AlignmentScale(const std::vector<PosePair>& pairs) {
  const CentredPositions positions(pairs);
  const Eigen::Matrix3d correlation = positions.Correlation();
  double spread = 0;
  for (const Eigen::Vector3d& position : positions.estimate)
    spread += position.squaredNorm();
  const double overlap =
      (NearestRotation(correlation).conjugate().matrix() * correlation).trace();
  return spread > 0 && overlap > 0 ? overlap / spread : 1;
}

}  // namespace quadopt
