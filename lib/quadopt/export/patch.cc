#include "quadopt/export/patch.h"

#include <algorithm>
#include <tuple>

#include "quadopt/export/polygon_fill.h"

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

std::optional<Patch> PatchWithin(const Shape& shape_in_world,
                                 const Extent& extent,
                                 const Rigid3& world_from_extent) {
  Patch patch;
  patch.shape = shape_in_world;
  patch.is_measured = true;
  const bool has_arc = extent.facing && extent.arc;
  if (has_arc) patch.arc = *extent.arc;
  if (shape_in_world.shape_class == ShapeClass::kSphere) {
    if (!has_arc) return std::nullopt;
    patch.shape.frame_from_shape.rotation = RotationWithDirection(
        ShapeType::kCylinder, -(world_from_extent.rotation * *extent.facing));
    return patch;
  }
  const Rigid3 shape_from_extent =
      Inverse(shape_in_world.frame_from_shape) * world_from_extent;
  for (const std::vector<Eigen::Vector3d>& corners : extent.outline) {
    std::vector<Eigen::Vector2d>& ring = patch.outline.emplace_back();
    for (const Eigen::Vector3d& corner : corners)
      ring.emplace_back((shape_from_extent * corner).tail<2>());
  }
  if (!extent.outline.empty()) return patch;
  if (extent.ends.empty()) return std::nullopt;
  std::tie(patch.low, patch.high) =
      std::minmax({(shape_from_extent * extent.ends[0]).z(),
                   (shape_from_extent * extent.ends[1]).z()});
  if (has_arc) {
    const Eigen::Vector3d facing = shape_from_extent.rotation * *extent.facing;
    patch.facing = std::atan2(facing.y(), facing.x());
  }
  return patch;
}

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
