#include "quadopt/mapping/points/nearest_points.h"

#include <nanoflann.hpp>

namespace quadopt {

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
  int nearest = -1;
  float square = 0;
  nanoflann::KNNResultSet<float, int> result(1);
  result.init(&nearest, &square);
  square = radius * radius;  // The search looks no farther than its worst.
  tree_->index.findNeighbors(result, point.data(), {});
  return nearest;
}

}  // namespace quadopt
