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
    seen.points = PointsOn(
        *patch, HasEnds(*patch) ? spacing / kDensityOfCurves : spacing);
    for (const Eigen::Vector3d& point : seen.points) seen.box.extend(point);
    if (!seen.points.empty()) patches.push_back(std::move(seen));
  }
  return patches;
}

}  // namespace quadopt
