#pragma once

#include <cstdint>
#include <memory>
#include <vector>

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

// A few points that stand for a part of a scan once the scan is gone. Each
// takes six bytes, and copies share them.
class PointSample {
 public:
  static constexpr std::size_t kMaxPoints = 40;

  PointSample() = default;
  // Needs at least one point.
  explicit PointSample(const Points& points, std::size_t most = kMaxPoints);

  bool empty() const { return offsets_ == nullptr; }
  const Eigen::Vector3d& centroid() const { return centroid_; }
  Points In(const Rigid3& frame_from_pose) const;

 private:
  using Steps = Eigen::Matrix<std::int16_t, 3, 1>;

  Eigen::Vector3d centroid_ = Eigen::Vector3d::Zero();
  double step_ = 0;
  std::shared_ptr<const std::vector<Steps>> offsets_;
};

}  // namespace quadopt
