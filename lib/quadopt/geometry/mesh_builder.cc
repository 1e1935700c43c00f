#include "quadopt/geometry/mesh_builder.h"

#include <algorithm>
#include <cmath>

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

MeshBuilder::MeshBuilder(const Rigid3& world_from_local, const Colour& colour,
                         int sides, Mesh* mesh)
    : world_from_local_(world_from_local),
      colour_(colour),
      sides_(sides),
      mesh_(mesh) {}

std::int32_t MeshBuilder::AddVertex(const Eigen::Vector3d& point) {
  mesh_->vertices.push_back(world_from_local_ * point);
  mesh_->colours.push_back(colour_);
  return static_cast<std::int32_t>(mesh_->vertices.size() - 1);
}

void MeshBuilder::AddEllipsoid(const Eigen::Vector3d& radii,
                               double polar_angle) {
  const int bands = sides_ / 2;
  std::vector<Eigen::Vector3d> rings;
  for (int i = 0; i <= bands; ++i) {
    const double angle = std::min(polar_angle, M_PI) * i / bands;
    const double width =
        i == bands && polar_angle >= M_PI ? 0 : std::sin(angle);
    rings.emplace_back(width * radii.x(), width * radii.y(),
                       -std::cos(angle) * radii.z());
  }
  AddRings(rings);
}

void MeshBuilder::AddRings(const std::vector<Eigen::Vector3d>& rings,
                           double facing, double arc) {
  const bool closed = arc >= 2 * M_PI;
  arc = std::min(arc, 2 * M_PI);
  const int corners = closed ? sides_ : sides_ + 1;
  std::vector<std::int32_t> below;
  for (const Eigen::Vector3d& ring : rings) {
    std::vector<std::int32_t> above(corners);
    for (int i = 0; i < corners; ++i) {
      const double angle = facing - arc / 2 + arc * i / sides_;
      // A ring of no width is one vertex, so that no triangle lacks an area.
      above[i] = i > 0 && ring.x() == 0
                     ? above[0]
                     : AddVertex({ring.x() * std::cos(angle),
                                  ring.y() * std::sin(angle), ring.z()});
    }
    for (int i = 0; i < sides_ && !below.empty(); ++i) {
      const int next = (i + 1) % corners;
      if (below[i] != below[next]) {
        mesh_->triangles.push_back({below[i], below[next], above[next]});
      }
      if (above[i] != above[next]) {
        mesh_->triangles.push_back({below[i], above[next], above[i]});
      }
    }
    below = above;
  }
}

void MeshBuilder::AddTriangle(const Eigen::Vector3d& a,
                              const Eigen::Vector3d& b,
                              const Eigen::Vector3d& c) {
  mesh_->triangles.push_back({AddVertex(a), AddVertex(b), AddVertex(c)});
}

void MeshBuilder::AddRectangle(const Eigen::AlignedBox3d& box) {
  const std::int32_t first = AddVertex({0, box.min().y(), box.min().z()});
  AddVertex({0, box.max().y(), box.min().z()});
  AddVertex({0, box.max().y(), box.max().z()});
  AddVertex({0, box.min().y(), box.max().z()});
  mesh_->triangles.push_back({first, first + 1, first + 2});
  mesh_->triangles.push_back({first, first + 2, first + 3});
}

// Marching tetrahedra: six to a cell, one for each order of the axes.
bool MeshBuilder::AddContour(const Quadric& quadric,
                             const Eigen::AlignedBox3d& box) {
  const Eigen::Matrix4d matrix = QuadricMatrix(quadric);
  const int cells = sides_ / 2;
  const Eigen::Vector3d step = box.sizes() / cells;
  const size_t before = mesh_->triangles.size();
  for (int cell = 0; cell < cells * cells * cells; ++cell) {
    const Eigen::Vector3i place(cell % cells, cell / cells % cells,
                                cell / (cells * cells));
    std::array<int, 3> order = {0, 1, 2};
    do {
      std::array<Eigen::Vector3d, 4> corners;
      std::array<double, 4> values = {};
      Eigen::Vector3i corner = place;
      for (int i = 0; i < 4; ++i) {
        if (i > 0) ++corner[order[i - 1]];
        corners[i] = box.min() + step.cwiseProduct(corner.cast<double>());
        const Eigen::Vector4d point = corners[i].homogeneous();
        values[i] = point.dot(matrix * point);
      }
      AddZeroCrossing(corners, values);
    } while (std::next_permutation(order.begin(), order.end()));
  }
  return mesh_->triangles.size() > before;
}

void MeshBuilder::AddZeroCrossing(const std::array<Eigen::Vector3d, 4>& corners,
                                  const std::array<double, 4>& values) {
  // Three edges cross, or four, which then come in the order of a strip.
  std::array<Eigen::Vector3d, 4> crossings;
  Eigen::Vector3d outward = Eigen::Vector3d::Zero();
  int count = 0;
  for (int in = 0; in < 4; ++in) {
    for (int out = 0; out < 4; ++out) {
      if (!(values[in] < 0 && values[out] >= 0)) continue;
      outward = corners[out] - corners[in];
      crossings[count++] =
          corners[in] + values[in] / (values[in] - values[out]) * outward;
    }
  }
  std::array<std::int32_t, 4> ids = {};
  for (int i = 0; i < count; ++i) ids[i] = AddVertex(crossings[i]);
  for (int i = 0; i + 2 < count; ++i) {
    const Eigen::Vector3d normal = (crossings[i + 1] - crossings[i])
                                       .cross(crossings[i + 2] - crossings[i]);
    const int second = normal.dot(outward) > 0 ? 1 : 2;
    mesh_->triangles.push_back({ids[i], ids[i + second], ids[i + 3 - second]});
  }
}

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
