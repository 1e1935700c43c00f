#include "quadopt/mapping/points/point_sample.h"

#include <algorithm>
#include <limits>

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

PointSample::PointSample(const Points& points, std::size_t most) {
  const Points chosen = Subsample(points, most);
  centroid_ = CentroidOf(chosen);
  double reach = 1e-9;
  for (const Eigen::Vector3d& point : chosen) {
    reach = std::max(reach, (point - centroid_).cwiseAbs().maxCoeff());
  }
  step_ = reach / std::numeric_limits<std::int16_t>::max();
  std::vector<Steps> offsets;
  offsets.reserve(chosen.size());
  for (const Eigen::Vector3d& point : chosen) {
    offsets.emplace_back(
        ((point - centroid_) / step_).array().rint().cast<std::int16_t>());
  }
  offsets_ = std::make_shared<const std::vector<Steps>>(std::move(offsets));
}

Points PointSample::In(const Rigid3& frame_from_pose) const {
  if (empty()) return {};
  const Eigen::Matrix3d rotation = step_ * frame_from_pose.rotation.matrix();
  const Eigen::Vector3d centroid = frame_from_pose * centroid_;
  Points points;
  points.reserve(offsets_->size());
  for (const Steps& offset : *offsets_) {
    points.emplace_back(centroid + rotation * offset.cast<double>());
  }
  return points;
}

}  // namespace quadopt
