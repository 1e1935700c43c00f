#include "quadopt/geometry/patch.h"

#include <algorithm>
#include <tuple>

#include "quadopt/geometry/polygon_fill.h"

namespace quadopt {
namespace {

double TriangleArea(const Triangle2d& corners) {
  const Eigen::Vector2d u = corners[1] - corners[0];
  const Eigen::Vector2d v = corners[2] - corners[0];
  return (u.x() * v.y() - u.y() * v.x()) / 2;
}

Eigen::Vector3d PointOnPlane(const Patch& patch, const Eigen::Vector2d& point) {
  return patch.shape.frame_from_shape *
         Eigen::Vector3d(0, point.x(), point.y());
}

}  // namespace

bool HasEnds(const Patch& patch) {
  const ShapeType type = Traits(patch.shape.shape_class).type;
  return type == ShapeType::kLine || type == ShapeType::kCylinder ||
         type == ShapeType::kCone;
}

Eigen::Vector3d PointOnAxis(const Patch& patch, double z) {
  return patch.shape.frame_from_shape * Eigen::Vector3d(0, 0, z);
}

std::vector<std::vector<Eigen::Vector3d>> OutlineInWorld(const Patch& patch) {
  std::vector<std::vector<Eigen::Vector3d>> rings;
  for (const std::vector<Eigen::Vector2d>& corners : patch.outline) {
    std::vector<Eigen::Vector3d>& ring = rings.emplace_back();
    for (const Eigen::Vector2d& corner : corners)
      ring.push_back(PointOnPlane(patch, corner));
  }
  return rings;
}

Eigen::Vector3d RingAt(const Patch& patch, double z) {
  const bool cone = Traits(patch.shape.shape_class).type == ShapeType::kCone;
  const double growth = cone ? std::abs(z) : 1;
  return {growth * patch.shape.size.x(), growth * patch.shape.size.y(), z};
}

double AreaOf(const Patch& patch) {
  double area = 0;
  for (const Triangle2d& triangle : FillRings(patch.outline))
    area += TriangleArea(triangle);
  return area;
}

Eigen::Vector3d MiddleOf(const Patch& patch) {
  if (patch.outline.empty())
    return PointOnAxis(patch, (patch.low + patch.high) / 2);
  double area = 0;
  Eigen::Vector2d moment = Eigen::Vector2d::Zero();
  for (const Triangle2d& corners : FillRings(patch.outline)) {
    area += TriangleArea(corners);
    moment +=
        TriangleArea(corners) * (corners[0] + corners[1] + corners[2]) / 3;
  }
  return PointOnPlane(
      patch, area > 0 ? Eigen::Vector2d(moment / area) : patch.outline[0][0]);
}

}  // namespace quadopt
