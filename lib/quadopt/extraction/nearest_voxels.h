#pragma once

#include <memory>

#include "quadopt/extraction/thinned_scan.h"

namespace quadopt {

// Finds the voxels nearest to one of them.
class NearestVoxels {
 public:
  NearestVoxels(const std::vector<Voxel>& voxels, int count);
  ~NearestVoxels();

  // `count` ids, or all there are: the voxel itself first and the farthest
  // last. They are good until the next call.
  IdLists::List Of(int voxel);

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace quadopt
