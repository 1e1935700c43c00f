#include "quadopt/mapping/points/spaced_points.h"

namespace quadopt {

bool SpacedPoints::Add(const Eigen::Vector3d& point) {
  const Eigen::Vector3d& origin = points_.empty() ? point : points_[0];
  const int cell =
      cells_.Insert(KeyOfPoint(cells_per_metre_ * (point - origin)));
  if (cell < static_cast<int>(points_.size())) return false;
  points_.push_back(point);
  return true;
}

void SpacedPoints::Add(const Points& points) {
  for (const Eigen::Vector3d& point : points) Add(point);
}

Points OnePerCell(const Points& points, double cell_size) {
  SpacedPoints spaced(cell_size);
  spaced.Add(points);
  return std::move(spaced).points();
}

}  // namespace quadopt
