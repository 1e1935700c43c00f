#include "quadopt/sim/nearest.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <utility>
#include "quadopt/base/containers/lists.h"

namespace quadopt {

PointGrid::PointGrid(std::vector<Eigen::Vector3d> points)
    : points_(std::move(points)) {
  Eigen::AlignedBox3d box;
  for (const Eigen::Vector3d& point : points_) box.extend(point);
  if (!points_.empty() && box.sizes().head<2>().maxCoeff() > 0) {
    corner_ = box.min();
    side_ = 1 + static_cast<int>(std::sqrt(points_.size() / 8.0));
    cell_size_ = box.sizes().head<2>().maxCoeff() / side_;
  }
  cells_.resize(side_ * side_);
  for (size_t i = 0; i < points_.size(); ++i) {
    cells_[Cell(points_[i], 1) * side_ + Cell(points_[i], 0)].push_back(i);
  }
}

int PointGrid::Cell(const Eigen::Vector3d& point, int axis) const {
  return static_cast<int>(
      std::clamp((point[axis] - corner_[axis]) / cell_size_, 0.0, side_ - 1.0));
}

std::vector<int> PointGrid::Find(const Eigen::Vector3d& query, int count,
                                 int skip_begin, int skip_end) const {
  if (count <= 0) return {};
  const int column = Cell(query, 0);
  const int row = Cell(query, 1);
  std::vector<std::pair<double, int>> found;
  const auto visit = [&](int x, int y) {
    if (x < 0 || y < 0 || x >= side_ || y >= side_) return;
    for (const int i : cells_[y * side_ + x]) {
      if (i >= skip_begin && i < skip_end) continue;
      found.emplace_back((points_[i] - query).norm(), i);
    }
  };
  for (int ring = 0; ring < side_; ++ring) {
    for (int y = -ring; y <= ring; ++y) {
      const int step = std::abs(y) == ring ? 1 : 2 * ring;
      for (int x = -ring; x <= ring; x += step) visit(column + x, row + y);
    }
    std::sort(found.begin(), found.end());
    if (static_cast<int>(found.size()) < count) continue;
    found.resize(count);
    // Every cell not yet visited is at least this far away.
    if (found.back().first < ring * cell_size_) break;
  }
  return Mapped(found, [](const auto& each) { return each.second; });
}

}  // namespace quadopt
