#pragma once

#include <optional>

#include "quadopt/solve/recognition/shape_map.h"

namespace quadopt {

// How one landmark differs from another, over the rows of a ShapeError: shifts,
// then turns, then sizes.
struct ShapeDifference {
  SmallVector error;
  SmallMatrix covariance;
  Eigen::Matrix<double, Eigen::Dynamic, 6, Eigen::RowMajor, 9, 6> by_pose;
  double chi2 = 0;
  AppearanceGap appearance;
};

// Where a landmark's viewpoint lies among the landmarks of another visit. It is
// a Kalman filter that moves from viewpoint to viewpoint, so each match is
// tested together with all before it, and drift may bend both visits.
class MatchFilter {
 public:
  // `pose` is that of the source's viewpoint in the frame of the target's
  // visit, with this covariance.
  MatchFilter(const ShapeMap& map, int source, int target, const Rigid3& pose,
              const Matrix6d& covariance);
  // For two landmarks of one recording, as they lie. `drift_factor` multiplies
  // the sigmas of the drift between them.
  static MatchFilter AsTheyLie(const ShapeMap& map, int source, int target,
                               double drift_factor = 1);

  int source() const { return source_; }
  int target() const { return target_; }
  const Rigid3& pose() const { return pose_; }
  const Matrix6d& covariance() const { return covariance_; }
  Rigid3 TargetFromSource() const {
    return pose_ * Inverse((*map_)[source_].viewpoint);
  }

  // To another landmark of the source's recording.
  void MoveTo(int source);
  // Forgets where it lies in the directions that the source measures.
  void LoosenAcrossSource();
  // Of the source from one of its class in the target's recording.
  ShapeDifference Compare(int target) const;
  // The same, if they are compatible. It is quick to refuse most others.
  std::optional<ShapeDifference> Test(int target) const;
  void Accept(int target, const ShapeDifference& difference);

 private:
  Matrix6d CovarianceAt(int target) const;
  void FollowAppearance();

  const ShapeMap* map_;
  int source_;
  int target_;  // Of the last match.
  Rigid3 pose_;
  Matrix6d covariance_;
  ShapeError seen_;  // The source, from its viewpoint.
};

// Whether two landmarks of one class are two, by any drift that is credible.
bool AreDistinct(const ShapeMap& map, int a, int b);

double PoseChi2(const Rigid3& pose, const Rigid3& expected,
                const Matrix6d& covariance);

// Whether a pose lies where a covariance about another allows.
bool IsWithin(const Rigid3& pose, const Rigid3& expected,
              const Matrix6d& covariance);

}  // namespace quadopt
