#include "quadopt/mapping/stored_map.h"

#include <algorithm>
#include <map>
#include <set>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/grid_cell.h"
#include "quadopt/extraction/surface.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/extent_union.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

// A landmark's surface, and points all over what was seen of it.
struct SeenPatch {
  int record = 0;
  Surface surface;
  Points points;
  Eigen::AlignedBox3d box;
};

// Beyond this many steps across, an extent is sampled more coarsely.
constexpr double kMostSteps = 2000;

// Walls repeat themselves, and it is pillars and pipes that tell one corner
// from another. So they are sampled this much more finely.
constexpr double kDensityOfCurves = 3;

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

// Of the landmarks that have a surface and an extent. Extents
// are in the world's frame.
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

Surfel SurfelAt(const Surface& surface, const Eigen::Vector3d& point,
                const Eigen::Vector3d& origin, double spacing) {
  Surfel surfel;
  surfel.position = (point - origin).cast<float>();
  surfel.direction = OffsetFrom(surface, point).normal.cast<float>();
  if (!surface.IsCurved()) return surfel;
  // A map does not say from which side a curved surface was seen. A narrow one
  // can only have been seen from outside.
  constexpr double kNarrowRadius = 6;
  const double radius = RadiusAt(surface, point) / spacing;
  if (radius > kNarrowRadius) surfel.kind = Surfel::kRough;
  if (radius < 1 / kDensityOfCurves) {
    surfel.kind = Surfel::kRod;
    surfel.direction = surface.axis.cast<float>();
  }
  return surfel;
}

// Null if it lies on none of them. Also returns their mean squared distance.
std::pair<const SeenPatch*, double> PatchUnder(
    const SeenPatch& seen, const std::vector<SeenPatch>& stored,
    double spacing) {
  constexpr double kToleranceInSpacings = 0.25;
  const Points points = Subsample(seen.points, 100);
  const SeenPatch* nearest = nullptr;
  double least = std::pow(kToleranceInSpacings * spacing, 2);
  for (const SeenPatch& patch : stored) {
    const double cosine = patch.surface.axis.dot(seen.surface.axis);
    if (patch.surface.type != seen.surface.type ||
        patch.box.exteriorDistance(seen.box) > spacing ||
        (seen.surface.IsCurved() ? std::abs(cosine) : cosine) < 0.99) {
      continue;
    }
    double mean_square = 0;
    for (const Eigen::Vector3d& point : points)
      mean_square += std::pow(OffsetFrom(patch.surface, point).distance, 2) /
                     points.size();
    if (mean_square >= least) continue;
    least = mean_square;
    nearest = &patch;
  }
  return {nearest, least};
}

// A stored landmark is held though it is a little off, and all views of it
// share that error.
void AllowForStoredErrors(const std::map<Id, double>& mean_squares,
                          Graph* graph) {
  std::map<Id, int> views;
  for (const Observation& observation : graph->observations)
    ++views[observation.landmark];
  for (Observation& observation : graph->observations) {
    const auto gap = mean_squares.find(observation.landmark);
    if (gap == mean_squares.end()) continue;
    UpperTriangle& information = observation.noise.information;
    const double weight =
        FromUpperTriangle(information).topLeftCorner(3, 3).trace();
    const double inflation =
        1 + views[observation.landmark] * gap->second * weight;
    for (double& entry : information) entry /= inflation;
  }
}

// With their extents in the world's frame.
Graph LandmarksAlone(const Graph& graph) {
  const IdIndex poses(graph.poses);
  Graph alone;
  alone.file = graph.file;
  for (Landmark landmark : graph.landmarks) {
    landmark.uncertainty = {};
    if (landmark.extent && landmark.extent->pose) {
      const Rigid3 frame = Normalized(
          graph.poses[poses[*landmark.extent->pose]].world_from_pose.value_or(
              Rigid3()));
      Extent extent = frame * *landmark.extent;
      extent.pose.reset();
      landmark.extent = std::move(extent);
    }
    alone.landmarks.push_back(std::move(landmark));
  }
  return alone;
}

}  // namespace

Graph LandmarksOfMainPart(const Graph& graph, const MappingSummary& summary) {
  std::set<Id> apart;
  for (const Observation& observation : graph.observations) {
    if (summary.scans[observation.pose].part != summary.main_part)
      apart.insert(observation.landmark);
  }
  Graph map = LandmarksAlone(graph);
  map.landmarks.erase(std::remove_if(map.landmarks.begin(), map.landmarks.end(),
                                     [&](const Landmark& landmark) {
                                       return apart.count(landmark.id) > 0;
                                     }),
                      map.landmarks.end());
  return map;
}

StoredMap::StoredMap(const Graph& graph) {
  const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph);
  Graph alone = LandmarksAlone(graph);
  bool has_extents = false;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    if (!shapes[i]) continue;
    Landmark& landmark =
        graph_.landmarks.emplace_back(std::move(alone.landmarks[i]));
    landmark.fixed = true;
    landmark.line = landmark.fixed_line = 0;
    has_extents |= landmark.extent.has_value();
  }
  if (!has_extents) {
    throw InputError(graph.file, 0,
                     "no landmark has a value and an extent, so there is "
                     "nothing to place scans on; "
                     "give a map that quadmap wrote as .yaml or .json");
  }
}

std::vector<MapTile> StoredMap::Tiles(double spacing) const {
  // They overlap, so that a scan lies mostly within one.
  const double pitch = 100 * spacing;
  const std::vector<SeenPatch> patches = PatchesOf(graph_, spacing);
  Eigen::AlignedBox3d box;
  for (const SeenPatch& patch : patches) box.extend(patch.box);
  const Eigen::Vector3d corner =
      box.center() - Eigen::Vector3d::Constant(pitch / 2);
  const bool is_small = box.sizes().maxCoeff() < 2 * pitch;
  std::map<GridCell, std::pair<Eigen::Vector3d, double>> sums;
  for (const SeenPatch& patch : patches) {
    for (const Eigen::Vector3d& point : patch.points) {
      auto& [sum, count] =
          sums.try_emplace(
                  is_small ? GridCell() : CellOf(point - corner, pitch),
                  Eigen::Vector3d::Zero(), 0)
              .first->second;
      sum += point - corner;
      ++count;
    }
  }
  std::vector<MapTile> tiles;
  for (const auto& [cell, entry] : sums) {
    const Eigen::Vector3d origin = corner + entry.first / entry.second;
    Surfels surfels;
    for (const SeenPatch& patch : patches) {
      if (patch.box.exteriorDistance(origin) > 1.3 * pitch) continue;
      for (const Eigen::Vector3d& point : patch.points) {
        if ((point - origin).norm() < 1.3 * pitch)
          surfels.push_back(SurfelAt(patch.surface, point, origin, spacing));
      }
    }
    tiles.push_back({origin, Submap(std::move(surfels), {}, spacing, true)});
  }
  return tiles;
}

void StoredMap::TieTo(const Path& path, Graph* graph,
                      LabelledCloud* cloud) const {
  const std::vector<SeenPatch> stored = PatchesOf(graph_, path.spacing);
  std::map<int, std::vector<int>> sets;
  std::map<Id, Id> renamed;
  std::map<Id, double> mean_squares;
  for (const SeenPatch& seen :
       PatchesOf(LandmarksAlone(*graph), path.spacing)) {
    if (graph->landmarks[seen.record].fixed) continue;
    const auto [under, mean_square] = PatchUnder(seen, stored, path.spacing);
    if (under == nullptr) continue;
    mean_squares[graph->landmarks[seen.record].id] = mean_square;
    sets.try_emplace(under->record, 1, under->record)
        .first->second.push_back(seen.record);
    renamed[graph->landmarks[seen.record].id] =
        graph->landmarks[under->record].id;
  }
  std::vector<std::vector<int>> same;
  same.reserve(sets.size());
  for (auto& entry : sets) same.push_back(std::move(entry.second));
  AllowForStoredErrors(mean_squares, graph);
  MergeLandmarks(same, graph);
  for (const PointLink& link : path.links) {
    if (link.from != Path::kStoredMap) continue;
    PosePrior& prior = graph->priors.emplace_back();
    prior.pose = link.to;
    prior.position = link.from_from_to.translation;
    prior.quaternion = link.from_from_to.rotation;
    prior.noise.information = ToUpperTriangle(link.information);
  }
  Options options;
  options.initialization = Initialization::kGiven;
  options.threads = 1;
  Optimize(options, graph);
  if (cloud == nullptr) return;
  for (std::int32_t& landmark : cloud->landmarks) {
    const auto entry = renamed.find(landmark);
    if (entry != renamed.end())
      landmark = static_cast<std::int32_t>(entry->second);
  }
}

}  // namespace quadopt
