#pragma once

// Precision and recall of the shapes in a map of a simulated scene.

#include <algorithm>
#include <map>
#include <vector>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/sim/scan_scene.h"

namespace quadopt {

struct ShapeScore {
  int reported = 0;
  int right = 0;  // Of those.
  int visible = 0;
  int found = 0;  // Of those.
};

using ShapeScores = std::map<ShapeType, ShapeScore>;

// The flat sides of the scene's boxes. They are true planes, but too small to
// be asked for.
inline std::vector<SceneSurface> BoxFaces(const ScanScene& scene) {
  std::vector<SceneSurface> faces;
  for (const ClutterBody& body : scene.clutter) {
    if (body.half_box.minCoeff() == 0) continue;
    for (int side = 0; side < 6; ++side) {
      const Eigen::Vector3d normal =
          (side < 3 ? 1 : -1) * Eigen::Vector3d::Unit(side % 3);
      const Surface face =
          body.world_from_body *
          Surface{ShapeType::kPlane,
                  (body.half_box[side % 3] + body.rounding) * normal, normal};
      const Eigen::Array3d centre = body.world_from_body.translation;
      faces.push_back(
          {ToShape(face), {centre - body.Reach(), centre + body.Reach()}});
    }
  }
  return faces;
}

inline Surface TrueSurface(const SceneSurface& truth) {
  return ToSurface(truth.shape, Surface{Traits(truth.shape.shape_class).type});
}

// Of the true type, within 5 cm and 5°, and with its size within 15%.
inline bool IsSameShape(const Surface& found, const SceneSurface& truth) {
  const Surface surface = TrueSurface(truth);
  if (surface.type != found.type) return false;
  const Vector7d error = StepBetween(found, surface);
  const bool cone = surface.type == ShapeType::kCone;  // Its apex is far off.
  return error.head<3>().norm() < (cone ? 0.2 : 0.05) &&
         error.segment<3>(3).norm() < 0.087 &&
         std::abs(error[6]) <= 0.15 * surface.size &&
         truth.bounds.exteriorDistance(found.origin) < 10;
}

// Whether 60 of the points, in the world, lie on it and on nothing else.
inline bool IsVisible(const SceneSurface& truth, const ScanScene& scene,
                      const Points& points) {
  const double tolerance = 3 * scene.range_sigma;
  const auto lies_on = [&](const SceneSurface& on,
                           const Eigen::Vector3d& point) {
    if (on.bounds.exteriorDistance(point) >= tolerance) return false;
    // A cone's axis may point either way.
    Surface surface = TrueSurface(on);
    if (surface.axis.dot(point - surface.origin) < 0) surface.axis *= -1;
    return std::abs(OffsetFrom(surface, point).distance) < tolerance;
  };
  int hits = 0;
  for (const Eigen::Vector3d& point : points) {
    hits +=
        lies_on(truth, point) &&
        std::count_if(scene.surfaces.begin(), scene.surfaces.end(),
                      [&](const auto& on) { return lies_on(on, point); }) == 1;
  }
  return hits >= 60;
}

// Adds the landmarks of a graph that was made from `clouds`, whose points are
// in the world. A shape is asked for if it is visible in `min_views` of them.
inline void ScoreShapes(const Graph& graph, const ScanScene& scene,
                        const std::vector<Points>& clouds, int min_views,
                        ShapeScores* scores) {
  std::vector<Surface> surfaces;
  for (const Landmark& landmark : graph.landmarks) {
    surfaces.push_back(
        ToSurface(ToShape(landmark.shape, landmark.type).value_or(Shape()),
                  Surface{landmark.type}));
  }
  std::vector<SceneSurface> truths = BoxFaces(scene);
  truths.insert(truths.end(), scene.surfaces.begin(), scene.surfaces.end());
  for (const Surface& surface : surfaces) {
    ShapeScore& score = (*scores)[surface.type];
    ++score.reported;
    score.right += std::any_of(
        truths.begin(), truths.end(),
        [&](const auto& truth) { return IsSameShape(surface, truth); });
  }
  for (const SceneSurface& truth : scene.surfaces) {
    const auto shows_it = [&](const Points& cloud) {
      return IsVisible(truth, scene, cloud);
    };
    if (std::count_if(clouds.begin(), clouds.end(), shows_it) < min_views)
      continue;
    ShapeScore& score = (*scores)[TrueSurface(truth).type];
    ++score.visible;
    score.found += std::any_of(
        surfaces.begin(), surfaces.end(),
        [&](const Surface& surface) { return IsSameShape(surface, truth); });
  }
}

}  // namespace quadopt
