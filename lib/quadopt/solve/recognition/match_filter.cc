#include "quadopt/solve/recognition/match_filter.h"

#include <algorithm>
#include <array>

#include "quadopt/base/math/chi_square.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/recognition/thresholds.h"

namespace quadopt {
namespace {

double MatchGate(int rows) {
  static const std::array<double, 10> kGates = [] {
    std::array<double, 10> gates = {};
    for (int i = 1; i < 10; ++i) gates[i] = ChiSquareThreshold(i, kMatchTail);
    return gates;
  }();
  return kGates[rows];
}

ShapeError FromItsViewpoint(const MappedShape& mapped) {
  const Vector6d variances = mapped.covariance.diagonal().tail<6>();
  return {Inverse(mapped.viewpoint) * mapped.shape, 1 / (variances[0] + 1e-12),
          1 / (variances[3] + 1e-12)};
}

}  // namespace

MatchFilter::MatchFilter(const ShapeMap& map, int source, int target,
                         const Rigid3& pose, const Matrix6d& covariance)
    : map_(&map),
      source_(source),
      target_(target),
      pose_(pose),
      covariance_(covariance),
      seen_(FromItsViewpoint(map[source])) {}

MatchFilter MatchFilter::AsTheyLie(const ShapeMap& map, int source, int target,
                                   double drift_factor) {
  const Rigid3& pose = map[source].viewpoint;
  return {map, source, target, pose,
          drift_factor * drift_factor *
              map.drift().Between(map[source].home, map[target].home, pose)};
}

void MatchFilter::MoveTo(int source) {
  const MappedShape& from = (*map_)[source_];
  const MappedShape& to = (*map_)[source];
  if (from.home != to.home || to.observers.empty()) {
    const Rigid3 step = Inverse(from.viewpoint) * to.viewpoint;
    const Matrix6d carry = StepTransfer(step);
    pose_ = Normalized(pose_ * step);
    covariance_ = carry * covariance_ * carry.transpose() +
                  map_->drift().Between(from.home, to.home, to.viewpoint);
  }
  source_ = source;
  seen_ = FromItsViewpoint(to);
}

void MatchFilter::LoosenAcrossSource() {
  covariance_.topLeftCorner<3, 3>() +=
      std::pow(map_->reach() / 2, 2) * ProjectorOf(seen_.observed);
}

Matrix6d MatchFilter::CovarianceAt(int target) const {
  return covariance_ + map_->drift().Between((*map_)[target_].home,
                                             (*map_)[target].home, pose_);
}

ShapeDifference MatchFilter::Compare(int target) const {
  const MappedShape& other = (*map_)[target];
  const Layout& layout = ShapeLayout(other.shape.shape_class);
  const int rows = layout.num_steps;
  const auto [error, by_pose, by_landmark] =
      LinearizedShape(seen_, ToBlock(pose_).data(), other.block.data());
  ShapeDifference difference;
  difference.error = SmallVector::Map(error, rows);
  difference.by_pose = by_pose.topRows(rows);
  const Matrix6d covariance = CovarianceAt(target);
  const ShapeCovariance& own = (*map_)[source_].covariance;
  difference.covariance.resize(rows, rows);
  for (int i = 0; i < rows; ++i) {
    const Vector6d with_pose = covariance * by_pose.row(i).transpose();
    const Eigen::Matrix<double, 9, 1> with_other =
        other.covariance.lazyProduct(by_landmark.row(i).transpose());
    for (int j = 0; j <= i; ++j) {
      difference.covariance(i, j) = difference.covariance(j, i) =
          by_pose.row(j).dot(with_pose) + by_landmark.row(j).dot(with_other) +
          own(layout.steps[i], layout.steps[j]) + (i == j ? 1e-18 : 0);
    }
  }
  difference.chi2 = Chi2Under(difference.covariance, difference.error);
  difference.appearance = AppearanceGapBetween(
      (*map_)[source_].appearance, TargetFromSource(), other.appearance);
  return difference;
}

std::optional<ShapeDifference> MatchFilter::Test(int target) const {
  const MappedShape& a = (*map_)[source_];
  const MappedShape& b = (*map_)[target];
  if (Traits(a.shape.shape_class).num_sizes == 1 &&
      std::pow(a.shape.size.x() - b.shape.size.x(), 2) >
          MatchGate(9) * (a.covariance(6, 6) + b.covariance(6, 6))) {
    return std::nullopt;
  }
  ShapeDifference difference = Compare(target);
  if (difference.chi2 <= MatchGate(difference.error.size())) return difference;
  return std::nullopt;
}

void MatchFilter::Accept(int target, const ShapeDifference& difference) {
  covariance_ = CovarianceAt(target);
  target_ = target;
  const SmallMatrix spread = difference.by_pose.lazyProduct(covariance_);
  const SmallMatrix gain =
      SolveSemidefiniteForEach(difference.covariance, spread);
  pose_ = Retract(pose_, -gain.transpose().lazyProduct(difference.error));
  const Matrix6d lowered = covariance_ - gain.transpose().lazyProduct(spread);
  covariance_ = (lowered + lowered.transpose()) / 2;
  FollowAppearance();
}

// Along a direction that the matches leave free, as walls do the height, noise
// would lead the pose astray. Where they were seen guides it there, but is too
// rough to make it any surer.
void MatchFilter::FollowAppearance() {
  const MappedShape& other = (*map_)[target_];
  const Eigen::Matrix3d along =
      (Eigen::Matrix3d::Identity() - ProjectorOf(other.shape)) *
      pose_.rotation.matrix();
  const Eigen::Vector3d offset =
      other.appearance.middle -
      TargetFromSource() * (*map_)[source_].appearance.middle;
  const Eigen::Matrix3d spread =
      covariance_.topLeftCorner<3, 3>() * along.transpose();
  const Eigen::Matrix3d total =
      along * spread +
      std::pow(map_->reach() / 2, 2) * Eigen::Matrix3d::Identity();
  pose_.translation +=
      pose_.rotation * (spread * Eigen::Vector3d(SolveDefinite(total, offset)));
}

bool AreDistinct(const ShapeMap& map, int a, int b) {
  if (a == b || map.RecordingOf(a) != map.RecordingOf(b)) return false;
  if (map.AreKnownApart(a, b)) return true;
  const MatchFilter filter =
      MatchFilter::AsTheyLie(map, a, b, kDriftSigmaFactor);
  // Walls in line are two if they were seen far apart.
  const auto is_near = [&](const Eigen::Vector3d& place) {
    const Eigen::Vector3d offset = place - map[a].seen_at[0];
    const Eigen::Vector3d way =
        filter.pose().rotation.conjugate() * offset.normalized();
    const double variance =
        way.dot(filter.covariance().topLeftCorner<3, 3>() * way);
    return offset.norm() <=
           2 * map.reach() + std::sqrt(MatchGate(1) * variance);
  };
  return std::none_of(map[b].seen_at.begin(), map[b].seen_at.end(), is_near) ||
         !filter.Test(b);
}

double PoseChi2(const Rigid3& pose, const Rigid3& expected,
                const Matrix6d& covariance) {
  // As a twist, in which a turn about a far place is a straight line.
  Vector6d step = StepBetween(expected, pose);
  const Eigen::Vector3d turn = step.tail<3>();
  const Eigen::Vector3d swept = turn.cross(step.head<3>());
  step.head<3>() += turn.cross(swept) / 12 - swept / 2;
  return Chi2Under(covariance, step);
}

bool IsWithin(const Rigid3& pose, const Rigid3& expected,
              const Matrix6d& covariance) {
  return PoseChi2(pose, expected, covariance) <= MatchGate(6);
}

}  // namespace quadopt
