#pragma once

#include "quadopt/mapping/extraction/voxels/thinned_scan.h"
#include "quadopt/mapping/points/nearest_points.h"

namespace quadopt {

// Finds the voxels nearest to one of them.
class NearestVoxels {
 public:
  NearestVoxels(const std::vector<Voxel>& voxels, int count) : count_(count) {
    offsets_.reserve(voxels.size());
    for (const Voxel& voxel : voxels) {
      offsets_.emplace_back(
          (voxel.centroid - voxels[0].centroid).cast<float>());
    }
    tree_ = NearestPoints(offsets_);
  }

  // `count` ids, or all there are: the voxel itself first and the farthest
  // last. They are good until the next call.
  IdLists::List Of(int voxel) {
    tree_.Find(offsets_[voxel], count_, &found_);
    return {found_.data(), found_.data() + found_.size()};
  }

 private:
  int count_;
  std::vector<Eigen::Vector3f> offsets_;
  NearestPoints tree_;
  std::vector<int> found_;
};

}  // namespace quadopt
