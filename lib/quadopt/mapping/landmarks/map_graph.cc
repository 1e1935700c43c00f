#include "quadopt/mapping/landmarks/map_graph.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/extent.h"
#include "quadopt/mapping/points/point_sample.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

Observation ObservationOf(const LandmarkMap& map, const View& view, Id id) {
  const Segment& segment = map.SegmentOf(view);
  Matrix7d information =
      segment.fit.moment /
      (view.inflation * VarianceOf(segment, map.landmarks[id].error_floor));
  // Rounding alone fills the rows of a shape that lies along an axis.
  const double least = 1e-24 * information.diagonal().maxCoeff();
  for (int i = 0; i < 7; ++i) {
    if (information(i, i) >= least) continue;
    information.row(i).setZero();
    information.col(i).setZero();
  }
  const int rows = segment.fit.surface.IsCurved() ? 7 : 6;
  Observation observation;
  observation.pose = view.scan;
  observation.landmark = id;
  observation.shape = ToRecord(ToShape(segment.fit.surface));
  observation.noise.information =
      ToUpperTriangle(information.topLeftCorner(rows, rows));
  observation.points = segment.fit.points;
  return observation;
}

// About the landmark, and not about each view's own fit.
void AddScatter(const LandmarkMap& map, const MapLandmark& landmark,
                Extent* extent) {
  std::int64_t points = 0;
  double squares = 0;
  double largest = 0;
  for (const View& view : landmark.views) {
    const Scatter& own = map.SegmentOf(view).scatter;
    if (own.points == 0) continue;
    points += own.points;
    squares += own.points *
               (own.rms * own.rms + map.SquaredGap(view, landmark.surface));
    for (const Eigen::Vector3d& point : own.extremes) {
      largest = std::max(
          largest, std::abs(OffsetFrom(landmark.surface,
                                       map.world_from_pose[view.scan] * point)
                                .distance));
    }
  }
  if (points == 0) return;
  extent->points = points;
  extent->rms_distance = std::sqrt(squares / static_cast<double>(points));
  extent->max_distance = std::max(largest, *extent->rms_distance);
}

}  // namespace

Graph GraphOf(const LandmarkMap& map, const PoseTies& ties, int min_scans) {
  Graph graph = PoseGraphOf(ties, map.world_from_pose);
  for (Id id = 0; id < static_cast<Id>(map.landmarks.size()); ++id) {
    const MapLandmark& source = map.landmarks[id];
    if (source.NumScans() < min_scans) continue;
    Landmark& landmark = graph.landmarks.emplace_back();
    landmark.id = id;
    landmark.type = source.surface.type;
    landmark.shape =
        ToRecord(ToShape(BesidePoint(source.surface, source.box.center())));
    for (const View& view : source.views) {
      graph.observations.push_back(ObservationOf(map, view, id));
    }
  }
  SortByKey(&Observation::pose, &graph.observations);
  return graph;
}

void AddExtents(const LandmarkMap& map, Graph* graph) {
  for (Landmark& landmark : graph->landmarks) {
    const MapLandmark& source = map.landmarks[landmark.id];
    const int anchor =
        std::max_element(source.views.begin(), source.views.end(),
                         [&](const View& a, const View& b) {
                           return map.SegmentOf(a).fit.points <
                                  map.SegmentOf(b).fit.points;
                         })
            ->scan;
    const Rigid3 anchor_from_world = Inverse(map.world_from_pose[anchor]);
    const auto in_anchor = [&](const View& view, const PointSample& sample) {
      return sample.In(anchor_from_world * map.world_from_pose[view.scan]);
    };
    Points points;
    double widest_cell = 0;
    for (const View& view : source.views) {
      const Points own = in_anchor(view, map.SegmentOf(view).sample);
      points.insert(points.end(), own.begin(), own.end());
      widest_cell = std::max(widest_cell, map.SegmentOf(view).widest_cell);
    }
    const double spacing =
        std::min(FootprintSpacing(points, map.scale), widest_cell);
    const Surface surface = anchor_from_world * source.surface;
    Points footprint;
    std::size_t count = 0;
    std::size_t thinned = 0;
    for (const View& view : source.views) {
      const Segment& segment = map.SegmentOf(view);
      Points own = in_anchor(view, segment.Area());
      AppendAll(&own, &footprint);
      count += segment.footprint.empty() ? 0 : segment.fit.points;
      constexpr std::size_t kBatch = 100'000;
      if (footprint.size() < 2 * thinned + kBatch) continue;
      footprint = FootprintOn(surface, footprint, spacing / 1.5);
      thinned = footprint.size();
    }
    Extent extent = ExtentOf(surface, footprint, spacing, count);
    extent.pose = anchor;
    extent.merged =
        !map.scans[anchor].viewpoint && map.scans[anchor].is_keyframe;
    AddScatter(map, source, &extent);
    landmark.extent = std::move(extent);
  }
}

Summary SolveMapGraph(int max_iterations, Graph* graph) {
  Options options;
  options.initialization = Initialization::kGiven;
  options.function_tolerance = 1e-4;
  options.max_iterations = max_iterations;
  // The result must not depend on the count of threads.
  options.threads = 1;
  options.explain_fit = false;
  return Optimize(options, graph);
}

void WarnIfUnsolved(const Summary& summary, Diagnostics* diagnostics) {
  if (summary.status == Status::kConverged) return;
  diagnostics->push_back(
      {"map_not_converged",
       "the map's last solve did not converge (" + summary.stop_reason +
           "), so its poses and shapes may be off; solve the graph with "
           "quadopt, which says more"});
}

Summary SolveMap(const PoseTies& ties, int min_scans, int max_iterations,
                 LandmarkMap* map) {
  Graph graph = GraphOf(*map, ties, min_scans);
  Summary summary = SolveMapGraph(max_iterations, &graph);
  for (const Pose& pose : graph.poses) {
    if (pose.world_from_pose) {
      map->world_from_pose[pose.id] = Normalized(*pose.world_from_pose);
    }
  }
  for (MapLandmark& landmark : map->landmarks) {
    if (landmark.NumScans() < min_scans)
      landmark.surface = map->Fused(landmark);
  }
  const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph);
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    Surface& surface = map->landmarks[graph.landmarks[i].id].surface;
    if (const std::optional<Shape>& shape = shapes[i]) {
      surface = ToSurface(*shape, surface);
    }
  }
  map->Reindex();
  return summary;
}

}  // namespace quadopt
