#include "quadopt/geometry/patch_mesh.h"

#include "quadopt/geometry/polygon_fill.h"

namespace quadopt {
namespace {

void AddPlanePatch(const Patch& patch, MeshBuilder* builder) {
  if (!patch.is_measured) {
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector2d& corner : patch.outline[0])
      box.extend(Eigen::Vector3d(0, corner.x(), corner.y()));
    return builder->AddRectangle(box);
  }
  for (const auto& [a, b, c] : FillRings(patch.outline)) {
    builder->AddTriangle({0, a.x(), a.y()}, {0, b.x(), b.y()},
                         {0, c.x(), c.y()});
  }
}

}  // namespace

void AddPatch(const Patch& patch, double thickness, const Colour& colour,
              int sides, Mesh* mesh) {
  const ShapeType type = Traits(patch.shape.shape_class).type;
  const bool thin = type == ShapeType::kPoint || type == ShapeType::kLine;
  MeshBuilder builder(patch.shape.frame_from_shape, colour, thin ? 6 : sides,
                      mesh);
  switch (type) {
    case ShapeType::kPoint:
      return builder.AddEllipsoid(Eigen::Vector3d::Constant(3 * thickness));
    case ShapeType::kSphere:
    case ShapeType::kEllipsoid:
      return builder.AddEllipsoid(patch.shape.size, patch.arc / 2);
    case ShapeType::kPlane:
      return AddPlanePatch(patch, &builder);
    case ShapeType::kLine:
      return builder.AddRings({{thickness, thickness, patch.low},
                               {thickness, thickness, patch.high}});
    case ShapeType::kCylinder:
    case ShapeType::kCone:
      break;
  }
  std::vector<Eigen::Vector3d> rings = {RingAt(patch, patch.low),
                                        RingAt(patch, patch.high)};
  if (type == ShapeType::kCone && patch.low < 0 && patch.high > 0)
    rings.insert(rings.begin() + 1, RingAt(patch, 0));
  builder.AddRings(rings, patch.facing, patch.arc);
}

}  // namespace quadopt
