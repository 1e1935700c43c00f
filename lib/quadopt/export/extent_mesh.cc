#include "quadopt/export/extent_mesh.h"

#include <algorithm>

#include "quadopt/export/polygon_fill.h"

namespace quadopt {
namespace {

void AddOutline(const Extent& extent, const Rigid3& plane_from_extent,
                MeshBuilder* builder) {
  std::vector<std::vector<Eigen::Vector2d>> rings;
  for (const std::vector<Eigen::Vector3d>& corners : extent.outline) {
    std::vector<Eigen::Vector2d>& ring = rings.emplace_back();
    for (const Eigen::Vector3d& corner : corners) {
      ring.emplace_back((plane_from_extent * corner).tail<2>());
    }
  }
  for (const auto& [a, b, c] : FillRings(rings)) {
    builder->AddTriangle({0, a.x(), a.y()}, {0, b.x(), b.y()},
                         {0, c.x(), c.y()});
  }
}

void AddBetweenEnds(const Shape& shape, const Extent& extent,
                    const Rigid3& shape_from_extent, MeshBuilder* builder) {
  const auto [low, high] =
      std::minmax({(shape_from_extent * extent.ends[0]).z(),
                   (shape_from_extent * extent.ends[1]).z()});
  const bool cone = Traits(shape.shape_class).type == ShapeType::kCone;
  const auto ring_at = [&](double z) {
    const double growth = cone ? std::abs(z) : 1;
    return Eigen::Vector3d(growth * shape.size.x(), growth * shape.size.y(), z);
  };
  std::vector<Eigen::Vector3d> rings = {ring_at(low), ring_at(high)};
  if (cone && low < 0 && high > 0) rings.insert(rings.begin() + 1, ring_at(0));
  if (!extent.facing || !extent.arc) return builder->AddRings(rings);
  const Eigen::Vector3d facing = shape_from_extent.rotation * *extent.facing;
  builder->AddRings(rings, std::atan2(facing.y(), facing.x()), *extent.arc);
}

}  // namespace

bool AddWithinExtent(const Shape& shape_in_world, const Extent& extent,
                     const Rigid3& world_from_extent, const Colour& colour,
                     int sides, Mesh* mesh) {
  Rigid3 world_from_shape = shape_in_world.frame_from_shape;
  if (shape_in_world.shape_class == ShapeClass::kSphere) {
    if (!extent.facing || !extent.arc) return false;
    // A cap grows from the pole at -z.
    world_from_shape.rotation = RotationWithDirection(
        ShapeType::kCylinder, -(world_from_extent.rotation * *extent.facing));
    MeshBuilder(world_from_shape, colour, sides, mesh)
        .AddEllipsoid(shape_in_world.size, *extent.arc / 2);
    return true;
  }
  const Rigid3 shape_from_extent =
      Inverse(world_from_shape) * world_from_extent;
  MeshBuilder builder(world_from_shape, colour, sides, mesh);
  if (!extent.outline.empty()) {
    AddOutline(extent, shape_from_extent, &builder);
  } else if (!extent.ends.empty()) {
    AddBetweenEnds(shape_in_world, extent, shape_from_extent, &builder);
  }
  return !extent.outline.empty() || !extent.ends.empty();
}

}  // namespace quadopt
