#include "quadopt/extraction/nearest_voxels.h"

#include <nanoflann.hpp>

namespace quadopt {

struct NearestVoxels::Tree {
  // What nanoflann asks of its data.
  struct CentroidList {
    std::vector<Eigen::Vector3f> offsets;

    explicit CentroidList(const std::vector<Voxel>& voxels) {
      offsets.reserve(voxels.size());
      for (const Voxel& voxel : voxels) {
        offsets.emplace_back(
            (voxel.centroid - voxels[0].centroid).cast<float>());
      }
    }
    std::size_t kdtree_get_point_count() const { return offsets.size(); }
    float kdtree_get_pt(std::size_t index, std::size_t axis) const {
      return offsets[index].data()[axis];
    }
    template <typename Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  static constexpr std::size_t kVoxelsInALeaf = 24;

  Tree(const std::vector<Voxel>& voxels, int count)
      : centroids(voxels),
        index(3, centroids, {kVoxelsInALeaf}),
        found(count),
        squares(count) {}

  CentroidList centroids;
  nanoflann::KDTreeSingleIndexAdaptor<
      nanoflann::L2_Simple_Adaptor<float, CentroidList, float, int>,
      CentroidList, 3, int>
      index;
  std::vector<int> found;
  std::vector<float> squares;
};

NearestVoxels::NearestVoxels(const std::vector<Voxel>& voxels, int count)
    : tree_(std::make_unique<Tree>(voxels, count)) {}

NearestVoxels::~NearestVoxels() = default;

IdLists::List NearestVoxels::Of(int voxel) {
  Tree& tree = *tree_;
  const std::size_t count = tree.index.knnSearch(
      tree.centroids.offsets[voxel].data(), tree.found.size(),
      tree.found.data(), tree.squares.data());
  return {tree.found.data(), tree.found.data() + count};
}

}  // namespace quadopt
