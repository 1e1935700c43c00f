#include "quadopt/mapping/seen_patches.h"

#include "quadopt/graph/extent.h"

namespace quadopt {
namespace {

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

// All round, since the scans to come may see another side of it.
Points PointsOnSphere(const Surface& sphere, double spacing) {
  Points points(static_cast<std::size_t>(
      std::clamp(4 * M_PI * std::pow(sphere.size / spacing, 2), 12.0, 1e4)));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double z = (2.0 * i + 1) / points.size() - 1;
    const double turn = 2 * M_PI * GoldenPhase(i);
    const double across = std::sqrt(1 - z * z);
    points[i] = sphere.origin +
                sphere.size * Eigen::Vector3d(across * std::cos(turn),
                                              across * std::sin(turn), z);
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
    if (!shape || shape->shape_class != MostSymmetricClass(type)) continue;
    SeenPatch seen;
    seen.record = i;
    if (type == ShapeType::kSphere) {
      seen.surface = ToSurface(*shape, Surface{type});
      seen.points = PointsOnSphere(seen.surface, spacing / kDensityOfCurves);
    } else if (const std::optional<Patch> patch =
                   landmark.extent
                       ? PatchWithin(*shape, *landmark.extent, Rigid3())
                       : std::nullopt;
               patch && (type == ShapeType::kPlane || HasEnds(*patch))) {
      seen.surface = SurfaceOf(landmark, *patch);
      seen.points = PointsOn(
          *patch, HasEnds(*patch) ? spacing / kDensityOfCurves : spacing);
    }
    for (const Eigen::Vector3d& point : seen.points) seen.box.extend(point);
    if (!seen.points.empty()) patches.push_back(std::move(seen));
  }
  return patches;
}

}  // namespace quadopt
