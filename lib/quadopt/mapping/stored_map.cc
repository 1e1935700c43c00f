#include "quadopt/mapping/stored_map.h"

#include <map>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/clouds/cell_index.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/main_part.h"
#include "quadopt/mapping/landmarks/map_graph.h"
#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/seen_patches.h"
#include "quadopt/solve/options.h"

namespace quadopt {
namespace {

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
  if (radius < 1 / kDensityOfCurves && surface.type != ShapeType::kSphere) {
    surfel.kind = Surfel::kRod;
    surfel.direction = surface.axis.cast<float>();
  }
  return surfel;
}

struct StoredMatch {
  int stored;  // These two are places among the graph's landmarks.
  int seen;
  double gap;
  bool differs;
};

// Each new landmark with the stored one that it lies nearest to, if the scans'
// placement by points could be off by that much.
std::vector<StoredMatch> MatchesIn(const Graph& graph, double spacing) {
  constexpr double kToleranceInSpacings = 0.25;
  const std::vector<SeenPatch> patches = PatchesOf(graph, spacing);
  std::vector<StoredMatch> matches;
  for (const SeenPatch& seen : patches) {
    if (graph.landmarks[seen.record].fixed) continue;
    StoredMatch best = {-1, seen.record, kToleranceInSpacings * spacing, false};
    for (const SeenPatch& stored : patches) {
      if (!graph.landmarks[stored.record].fixed || !AreAlike(stored, seen) ||
          stored.box.exteriorDistance(seen.box) > spacing)
        continue;
      const double gap = GapFrom(seen, stored);
      if (gap < best.gap)
        best = {stored.record, seen.record, gap, AreDifferent(stored, seen)};
    }
    if (best.stored >= 0) matches.push_back(best);
  }
  return matches;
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

Summary MergeAndSolve(const std::vector<StoredMatch>& matches, Graph* graph) {
  std::map<int, std::vector<int>> sets;
  std::map<Id, double> mean_squares;
  for (const auto& [stored, seen, gap, differs] : matches) {
    mean_squares[graph->landmarks[seen].id] = gap * gap;
    sets.try_emplace(stored, 1, stored).first->second.push_back(seen);
  }
  AllowForStoredErrors(mean_squares, graph);
  MergeLandmarks(Mapped(sets, [](const auto& set) { return set.second; }),
                 graph);
  return SolveMapGraph(Options().max_iterations, graph);
}

}  // namespace

Graph LandmarksOfMainPart(const Graph& graph) {
  const std::set<Id> apart = LandmarksAdrift(graph);
  Graph map = LandmarksAlone(graph);
  DropIf([&](const Landmark& one) { return apart.count(one.id) > 0; },
         &map.landmarks);
  return map;
}

StoredMap::StoredMap(const Graph& graph) {
  const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph);
  Graph alone = LandmarksAlone(graph);
  const std::set<Id> adrift = LandmarksAdrift(graph);
  bool has_extents = false;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    if (!shapes[i] || adrift.count(graph.landmarks[i].id) > 0) continue;
    Landmark& landmark =
        graph_.landmarks.emplace_back(std::move(alone.landmarks[i]));
    landmark.fixed = true;
    landmark.line = landmark.fixed_line = 0;
    has_extents |= landmark.extent.has_value();
  }
  if (!has_extents) {
    throw InputError(
        graph.file, 0,
        "no landmark has a value and an extent, so there is nothing to place "
        "scans on; give a map that quadmap wrote as .yaml or .json");
  }
}

std::vector<Place> StoredMap::Tiles(double spacing) const {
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
  std::vector<Place> tiles;
  for (const auto& [cell, entry] : sums) {
    const Eigen::Vector3d origin = corner + entry.first / entry.second;
    Surfels surfels;
    bool has_sides = true;
    for (const SeenPatch& patch : patches) {
      if (patch.box.exteriorDistance(origin) > 1.3 * pitch) continue;
      has_sides &= patch.has_sides || patch.surface.IsCurved();
      for (const Eigen::Vector3d& point : patch.points) {
        if ((point - origin).norm() < 1.3 * pitch)
          surfels.push_back(SurfelAt(patch.surface, point, origin, spacing));
      }
    }
    tiles.push_back({Path::kStoredMap,
                     Submap(std::move(surfels), {}, spacing, has_sides),
                     origin});
  }
  return tiles;
}

std::map<Id, Id> StoredMap::TieTo(double spacing, Graph* graph,
                                  Diagnostics* diagnostics) const {
  // Only once all matches have placed the scans can those be told that differ.
  Graph trial = *graph;
  MergeAndSolve(MatchesIn(trial, spacing), &trial);
  graph->poses = trial.poses;
  for (Pose& pose : graph->poses) pose.fixed = true;
  SolveMapGraph(Options().max_iterations, graph);
  for (Pose& pose : graph->poses) pose.fixed = false;
  std::vector<StoredMatch> matches = MatchesIn(*graph, spacing);
  DropIf([](const StoredMatch& match) { return match.differs; }, &matches);
  std::map<Id, Id> renamed;
  for (const StoredMatch& match : matches)
    renamed[graph->landmarks[match.seen].id] =
        graph->landmarks[match.stored].id;
  WarnIfUnsolved(MergeAndSolve(matches, graph), diagnostics);
  return renamed;
}

}  // namespace quadopt
