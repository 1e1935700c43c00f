#include "quadopt/mapping/seen_patches.h"

#include <algorithm>

#include "quadopt/graph/extent.h"

namespace quadopt {
namespace {

// Beyond this many steps across, an extent is sampled more coarsely.
constexpr double kMostSteps = 2000;

// These two give points in the shape's own frame.
Points WithinOutline(const Patch& plane, double spacing) {
  Eigen::AlignedBox2d box;
  for (const std::vector<Eigen::Vector2d>& ring : plane.outline) {
    for (const Eigen::Vector2d& corner : ring) box.extend(corner);
  }
  Points points;
  const double step = std::max(spacing, box.sizes().maxCoeff() / kMostSteps);
  for (int row = 0; row * step < box.sizes().y(); ++row) {
    const double y =
        box.min().y() + (row + 0.5) * std::min(step, box.sizes().y());
    std::vector<double> crossings;
    for (const std::vector<Eigen::Vector2d>& ring : plane.outline) {
      for (std::size_t i = 0; i < ring.size(); ++i) {
        const Eigen::Vector2d& a = ring[i];
        const Eigen::Vector2d& b = ring[(i + 1) % ring.size()];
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
        points.emplace_back(0, crossings[i] + (k + 0.5) * width / count, y);
    }
  }
  return points;
}

Points BetweenEnds(const Patch& patch, double spacing) {
  const auto steps = [&](double length) {
    return static_cast<int>(std::clamp(length / spacing, 1.0, kMostSteps));
  };
  Points points;
  const double length = patch.high - patch.low;
  const int rings = steps(length);
  for (int ring = 0; ring < rings; ++ring) {
    const double z = patch.low + (ring + 0.5) / rings * length;
    const double radius = RingAt(patch, z).x();
    const int count = steps(patch.arc * radius);
    for (int k = 0; k < count; ++k) {
      const double angle = patch.facing + ((k + 0.5) / count - 0.5) * patch.arc;
      points.emplace_back(radius * std::cos(angle), radius * std::sin(angle),
                          z);
    }
  }
  return points;
}

// A shape's axis has no sign. A plane's normal keeps the one that it was stored
// with, and a cone's axis points into the half that was seen.
Surface SurfaceOf(const Landmark& landmark, const Patch& patch) {
  Surface like;
  like.type = landmark.type;
  like.axis = landmark.type == ShapeType::kCone
                  ? MiddleOf(patch) - patch.shape.frame_from_shape.translation
                  : landmark.shape.direction.value_or(Eigen::Vector3d::UnitZ());
  return ToSurface(patch.shape, like);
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
    const std::optional<Patch> patch =
        PatchWithin(*shape, *landmark.extent, Rigid3());
    if (!patch) continue;
    SeenPatch seen;
    seen.record = i;
    seen.surface = SurfaceOf(landmark, *patch);
    seen.points = HasEnds(*patch)
                      ? BetweenEnds(*patch, spacing / kDensityOfCurves)
                      : WithinOutline(*patch, spacing);
    for (Eigen::Vector3d& point : seen.points) {
      point = shape->frame_from_shape * point;
      seen.box.extend(point);
    }
    if (!seen.points.empty()) patches.push_back(std::move(seen));
  }
  return patches;
}

}  // namespace quadopt
