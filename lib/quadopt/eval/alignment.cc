#include "quadopt/eval/alignment.h"

#include <algorithm>
#include <cmath>

#include "quadopt/geometry/point_spread.h"
#include "quadopt/geometry/rotation_fit.h"

namespace quadopt {
namespace {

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
