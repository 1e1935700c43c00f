#pragma once

#include "quadopt/clouds/cell_index.h"
#include "quadopt/geometry/point_set.h"

namespace quadopt {

// Keeps the first of the points in each cube of a grid.
class SpacedPoints {
 public:
  explicit SpacedPoints(double cell_size) : cells_per_metre_(1 / cell_size) {}

  // Whether it is the first.
  bool Add(const Eigen::Vector3d& point);
  void Add(const Points& points);
  const Points& points() const& { return points_; }
  Points points() && { return std::move(points_); }

 private:
  double cells_per_metre_;
  CellIndex cells_;
  Points points_;
};

Points OnePerCell(const Points& points, double cell_size);

}  // namespace quadopt
