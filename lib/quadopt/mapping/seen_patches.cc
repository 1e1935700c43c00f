#include "quadopt/mapping/seen_patches.h"

#include <algorithm>

namespace quadopt {
namespace {

// Beyond this many steps across, an extent is sampled more coarsely.
constexpr double kMostSteps = 2000;

Points WithinOutline(const Surface& plane, const Extent& extent,
                     double spacing) {
  const Eigen::Vector3d across = plane.axis.unitOrthogonal();
  const Eigen::Vector3d up = plane.axis.cross(across);
  const auto flat = [&](const Eigen::Vector3d& point) {
    return Eigen::Vector2d(across.dot(point - plane.origin),
                           up.dot(point - plane.origin));
  };
  Eigen::AlignedBox2d box;
  for (const Points& ring : extent.outline) {
    for (const Eigen::Vector3d& corner : ring) box.extend(flat(corner));
  }
  Points points;
  if (box.isEmpty()) return points;
  const double step = std::max(spacing, box.sizes().maxCoeff() / kMostSteps);
  for (int row = 0; row * step < box.sizes().y(); ++row) {
    const double y =
        box.min().y() + (row + 0.5) * std::min(step, box.sizes().y());
    std::vector<double> crossings;
    for (const Points& ring : extent.outline) {
      for (std::size_t i = 0; i < ring.size(); ++i) {
        const Eigen::Vector2d a = flat(ring[i]);
        const Eigen::Vector2d b = flat(ring[(i + 1) % ring.size()]);
        if ((a.y() <= y) != (b.y() <= y))
          crossings.push_back(a.x() +
                              (y - a.y()) / (b.y() - a.y()) * (b.x() - a.x()));
      }
    }
    std::sort(crossings.begin(), crossings.end());
    for (std::size_t i = 0; i + 1 < crossings.size(); i += 2) {
      const double width = crossings[i + 1] - crossings[i];
      const int count = static_cast<int>(std::ceil(width / step));
      for (int k = 0; k < count; ++k)
        points.emplace_back(
            plane.origin + (crossings[i] + (k + 0.5) * width / count) * across +
            y * up);
    }
  }
  return points;
}

// On a cylinder or a cone.
Points BetweenEnds(const Surface& surface, const Extent& extent,
                   double spacing) {
  Points points;
  if (extent.ends.empty()) return points;
  const auto steps = [&](double length) {
    return static_cast<int>(std::clamp(length / spacing, 1.0, kMostSteps));
  };
  const Eigen::Vector3d facing =
      extent.facing.value_or(surface.axis.unitOrthogonal());
  const Eigen::Vector3d outward =
      (facing - facing.dot(surface.axis) * surface.axis).normalized();
  const double arc = extent.arc.value_or(2 * M_PI);
  const Eigen::Vector3d along = extent.ends[1] - extent.ends[0];
  const int rings = steps(along.norm());
  for (int ring = 0; ring < rings; ++ring) {
    const double height = surface.axis.dot(
        extent.ends[0] + (ring + 0.5) / rings * along - surface.origin);
    const double radius =
        surface.size *
        (surface.type == ShapeType::kCone ? std::abs(height) : 1);
    const int count = steps(arc * radius);
    for (int k = 0; k < count; ++k) {
      points.emplace_back(surface.origin + height * surface.axis +
                          radius * (ExpRotation(((k + 0.5) / count - 0.5) *
                                                arc * surface.axis) *
                                    outward));
    }
  }
  return points;
}

}  // namespace

std::vector<SeenPatch> PatchesOf(const Graph& graph, double spacing) {
  const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph);
  std::vector<SeenPatch> patches;
  for (int i = 0; i < static_cast<int>(shapes.size()); ++i) {
    const Landmark& landmark = graph.landmarks[i];
    const std::optional<Shape>& shape = shapes[i];
    const ShapeType type = landmark.type;
    if (!shape || !landmark.extent ||
        shape->shape_class != MostSymmetricClass(type) ||
        (type != ShapeType::kPlane && type != ShapeType::kCylinder &&
         type != ShapeType::kCone)) {
      continue;
    }
    SeenPatch patch;
    patch.record = i;
    patch.surface.type = type;
    patch.surface.axis =
        landmark.shape.direction.value_or(Eigen::Vector3d::UnitZ());
    patch.surface = ToSurface(*shape, patch.surface);
    const Extent& extent = *landmark.extent;
    if (type == ShapeType::kCone && !extent.ends.empty() &&
        patch.surface.axis.dot(extent.ends[0] + extent.ends[1] -
                               2 * patch.surface.origin) < 0) {
      patch.surface.axis *= -1;
    }
    patch.points =
        type == ShapeType::kPlane
            ? WithinOutline(patch.surface, extent, spacing)
            : BetweenEnds(patch.surface, extent, spacing / kDensityOfCurves);
    for (const Eigen::Vector3d& point : patch.points) patch.box.extend(point);
    if (!patch.points.empty()) patches.push_back(std::move(patch));
  }
  return patches;
}

}  // namespace quadopt
