#pragma once

#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Finds the rigid motion that suits a part's priors best. A turn that they
// leave open, or only feign to fix, keeps the part as upright as it was.
class PriorAlignment {
 public:
  explicit PriorAlignment(bool planar) : planar_(planar) {}

  void Add(const Whitened<PosePriorError>& prior,
           const Rigid3& world_from_pose);
  // A prior on the position of a landmark that stands at `position`.
  void Add(const Whitened<LandmarkPriorError>& prior,
           const Eigen::Vector3d& position);

  // What moves no prior does not move `pivot`.
  Rigid3 Solve(const Eigen::Vector3d& pivot) const;

 private:
  struct PointPair {
    Eigen::Vector3d from;
    Eigen::Vector3d to;
    Eigen::Matrix3d information;
  };

  // Leaves out the pairs that are so far off that they would decide alone.
  std::vector<PointPair> PlausiblePairs() const;
  Eigen::Quaterniond FitRotation(const std::vector<PointPair>& pairs) const;

  bool planar_;
  std::vector<PointPair> pairs_;
  Eigen::Matrix3d direction_correlation_ = Eigen::Matrix3d::Zero();
};

}  // namespace quadopt
