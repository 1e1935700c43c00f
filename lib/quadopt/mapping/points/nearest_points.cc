#include "quadopt/mapping/points/nearest_points.h"

#include <nanoflann.hpp>

namespace quadopt {
namespace {

// What nanoflann asks of a set of results. Its own set for the nearest points
// takes no radius in some versions, and ignores a preset one in others.
struct NearestWithin {
  using DistanceType = float;
  using IndexType = int;

  float square;
  int index = -1;

  bool full() const { return index >= 0; }
  float worstDist() const { return square; }
  bool addPoint(float point_square, int point) {
    if (point_square < square) *this = {point_square, point};
    return true;
  }
  void sort() {}
};

}  // namespace

struct NearestPoints::Tree {
  // What nanoflann asks of its data.
  struct PointList {
    std::vector<Eigen::Vector3f> points;

    std::size_t kdtree_get_point_count() const { return points.size(); }
    float kdtree_get_pt(std::size_t index, std::size_t axis) const {
      return points[index].data()[axis];
    }
    template <typename Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  static constexpr std::size_t kPointsInALeaf = 24;

  explicit Tree(std::vector<Eigen::Vector3f> points)
      : list{std::move(points)}, index(3, list, {kPointsInALeaf}) {}

  PointList list;
  nanoflann::KDTreeSingleIndexAdaptor<
      nanoflann::L2_Simple_Adaptor<float, PointList, float, int>, PointList, 3,
      int>
      index;
};

NearestPoints::NearestPoints(std::vector<Eigen::Vector3f> points)
    : tree_(std::make_shared<Tree>(std::move(points))) {}

void NearestPoints::Find(const Eigen::Vector3f& point, int count,
                         std::vector<int>* found) const {
  thread_local std::vector<float> squares;
  squares.resize(count);
  found->resize(count);
  found->resize(tree_->index.knnSearch(point.data(), count, found->data(),
                                       squares.data()));
}

int NearestPoints::Within(const Eigen::Vector3f& point, float radius) const {
  NearestWithin nearest = {radius * radius};
  tree_->index.findNeighbors(nearest, point.data(), {});
  return nearest.index;
}

}  // namespace quadopt
