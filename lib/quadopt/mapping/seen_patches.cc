#include "quadopt/mapping/seen_patches.h"

#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"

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
  const IdIndex poses(graph.poses);
  std::vector<SeenPatch> patches;
  for (int i = 0; i < static_cast<int>(shapes.size()); ++i) {
    const Landmark& landmark = graph.landmarks[i];
    const std::optional<Shape>& shape = shapes[i];
    const ShapeType type = landmark.type;
    if (!shape || shape->shape_class != MostSymmetricClass(type)) continue;
    SeenPatch seen;
    seen.record = i;
    const Extent extent = landmark.extent.value_or(Extent());
    const Rigid3 frame =
        extent.pose
            ? Normalized(
                  graph.poses[poses[*extent.pose]].world_from_pose.value_or(
                      Rigid3()))
            : Rigid3();
    seen.scatter = extent.rms_distance.value_or(0);
    seen.has_sides = landmark.type == ShapeType::kPlane && !extent.merged;
    seen.patch.shape = *shape;
    if (type == ShapeType::kSphere) {
      seen.surface = ToSurface(*shape, Surface{type});
      seen.points = PointsOnSphere(seen.surface, spacing / kDensityOfCurves);
    } else if (const auto patch = PatchWithin(*shape, extent, frame);
               patch && (type == ShapeType::kPlane || HasEnds(*patch))) {
      seen.patch = *patch;
      seen.surface = SurfaceOf(landmark, *patch);
      seen.points = PointsOn(
          *patch, HasEnds(*patch) ? spacing / kDensityOfCurves : spacing);
    }
    for (const Eigen::Vector3d& point : seen.points) seen.box.extend(point);
    if (!seen.points.empty()) patches.push_back(std::move(seen));
  }
  return patches;
}

bool AreAlike(const SeenPatch& a, const SeenPatch& b) {
  const double cosine = a.surface.axis.dot(b.surface.axis);
  return a.surface.type == b.surface.type &&
         (a.surface.type == ShapeType::kSphere ||
          (a.has_sides && b.has_sides ? cosine : std::abs(cosine)) > 0.99);
}

double GapFrom(const SeenPatch& a, const SeenPatch& b) {
  // A thin pipe's few points would all lie on one line along it.
  const Points points = Subsample(
      HasEnds(a.patch)
          ? PointsOn(a.patch, std::max(a.patch.arc *
                                           RadiusAt(a.surface, a.points[0]) / 6,
                                       (a.patch.high - a.patch.low) / 1000))
          : a.points,
      100);
  double squares = 0;
  for (const Eigen::Vector3d& point : points)
    squares += std::pow(OffsetFrom(b.surface, point).distance, 2);
  return std::sqrt(squares / static_cast<double>(points.size()));
}

// Two fits of one surface to different parts of it differ by up to its bumps,
// and those are within the scatter of its points.
double LeastTellingGap(const SeenPatch& a, const SeenPatch& b) {
  return 4 * std::max(a.scatter, b.scatter);
}

bool AreDifferent(const SeenPatch& a, const SeenPatch& b) {
  const bool is_smaller = a.box.sizes().norm() < b.box.sizes().norm();
  return (is_smaller ? GapFrom(a, b) : GapFrom(b, a)) > LeastTellingGap(a, b);
}

}  // namespace quadopt
