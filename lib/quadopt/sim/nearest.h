#pragma once

#include <Eigen/Core>
#include <vector>

namespace quadopt {

// Finds nearest points in constant time, where they spread evenly over x and y.
class PointGrid {
 public:
  explicit PointGrid(std::vector<Eigen::Vector3d> points);

  // Up to `count` indices, nearest first and ties by index, leaving out those
  // from `skip_begin` to before `skip_end`.
  std::vector<int> Find(const Eigen::Vector3d& query, int count,
                        int skip_begin = 0, int skip_end = 0) const;

 private:
  int Cell(const Eigen::Vector3d& point, int axis) const;

  std::vector<Eigen::Vector3d> points_;
  Eigen::Vector3d corner_ = Eigen::Vector3d::Zero();
  double cell_size_ = 1;
  int side_ = 1;
  std::vector<std::vector<int>> cells_;
};

}  // namespace quadopt
