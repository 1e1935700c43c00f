#include "quadopt/solve/recognition/appearance.h"

#include <algorithm>
#include <numeric>
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

// By the moments of its edges, which the spacing of its corners does not sway.
void DescribeOutline(const Extent& extent, Appearance* appearance) {
  const Eigen::Vector3d& origin = extent.outline[0][0];
  double length = 0;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
  for (const std::vector<Eigen::Vector3d>& ring : extent.outline) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Eigen::Vector3d edge = ring[(i + 1) % ring.size()] - ring[i];
      const Eigen::Vector3d centre = ring[i] + edge / 2 - origin;
      length += edge.norm();
      sum += edge.norm() * centre;
      squares += edge.norm() *
                 (centre * centre.transpose() + edge * edge.transpose() / 12);
    }
  }
  if (length == 0) return;
  const Eigen::Vector3d mean = sum / length;
  const Eigenpairs3 moments =
      QuickEigenpairs3Of(squares / length - mean * mean.transpose());
  appearance->middle = origin + mean;
  const Eigen::Vector2d variances = moments.values.tail<2>();
  if (variances[0] > 0) appearance->log_size = variances.array().log() / 2;
}

Eigen::Vector3d FrontOf(const Shape& plane,
                        const std::vector<Eigen::Vector3d>& eyes) {
  // From nearly within its plane, noise decides the side.
  constexpr double kLeastSine = 0.05;
  for (const double sign : {1, -1}) {
    Eigen::Vector3d normal = sign * PrincipalDirection(plane);
    const auto is_in_front = [&](const Eigen::Vector3d& eye) {
      const Eigen::Vector3d ray = eye - plane.frame_from_shape.translation;
      return normal.dot(ray) > kLeastSine * ray.norm();
    };
    if (std::all_of(eyes.begin(), eyes.end(), is_in_front)) return normal;
  }
  return Eigen::Vector3d::Zero();
}

}  // namespace

Appearance AppearanceOf(const Shape& shape, const std::optional<Extent>& extent,
                        const std::vector<Eigen::Vector3d>& places,
                        const std::vector<Eigen::Vector3d>& eyes) {
  Appearance appearance;
  appearance.middle = shape.frame_from_shape.translation;
  if (!places.empty()) {
    appearance.middle = std::accumulate(places.begin(), places.end(),
                                        Eigen::Vector3d(0, 0, 0)) /
                        places.size();
  }
  if (extent && !extent->outline.empty()) DescribeOutline(*extent, &appearance);
  if (extent && !extent->ends.empty() && extent->ends[0] != extent->ends[1]) {
    appearance.middle = (extent->ends[0] + extent->ends[1]) / 2;
    appearance.log_size = Eigen::Vector2d::Constant(
        std::log((extent->ends[1] - extent->ends[0]).norm()));
  }
  if (shape.shape_class == ShapeClass::kPlane && !eyes.empty())
    appearance.front = FrontOf(shape, eyes);
  return appearance;
}

AppearanceGap AppearanceGapBetween(const Appearance& first,
                                   const Rigid3& second_from_first,
                                   const Appearance& second) {
  AppearanceGap gap;
  gap.place = (second_from_first * first.middle - second.middle).norm();
  if (first.log_size && second.log_size)
    gap.size = (*first.log_size - *second.log_size).norm();
  gap.face_apart =
      second.front.dot(second_from_first.rotation * first.front) < 0;
  return gap;
}

}  // namespace quadopt
