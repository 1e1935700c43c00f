#include "quadopt/mapping/mapper.h"

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/path/deskew.h"
#include "quadopt/mapping/path/find_path.h"
#include "quadopt/mapping/path_warnings.h"
#include "quadopt/mapping/stored_map.h"

namespace quadopt {
namespace {

struct ScanSource {
  int recording;
  const ScanSequence* sequence;
  const PosedScan* scan;
};

std::vector<ScanSource> SourcesOf(const std::vector<ScanSequence>& recordings) {
  std::vector<ScanSource> sources;
  for (int i = 0; i < static_cast<int>(recordings.size()); ++i) {
    for (const PosedScan& scan : recordings[i].scans)
      sources.push_back({i, &recordings[i], &scan});
  }
  return sources;
}

// The scans of one part, numbered from 0.
struct MapPart {
  std::vector<int> scans;  // Their numbers on the path.
  ScanSequence sequence;
  PartTies ties;
};

// Reads it deskewed, and as a sensor with the part's one mount would have it.
PosedScan ScanOfPart(const ScanSource& source, const PathScan& state,
                     const Rigid3& mount) {
  PosedScan scan = *source.scan;
  scan.world_from_pose = state.world_from_pose;
  const Rigid3 remount = Inverse(mount) * source.sequence->pose_from_sensor;
  const bool is_remounted = !StepBetween(Rigid3(), remount).isZero(1e-12);
  scan.read = [own = source.scan, velocity = state.velocity, remount,
               is_remounted] {
    Cloud cloud = ReadScan(*own);
    if (!velocity.isZero(0)) Deskew(velocity, &cloud);
    cloud.times = {};
    if (is_remounted) {
      Transform(remount, &cloud.points);
      cloud.viewpoint = remount * cloud.viewpoint;
    }
    return cloud;
  };
  return scan;
}

std::map<int, MapPart> PartsOf(const Path& path,
                               const std::vector<ScanSource>& sources) {
  std::map<int, MapPart> parts;
  std::vector<int> places;  // Of each scan, in its part.
  for (int i = 0; i < static_cast<int>(sources.size()); ++i) {
    const PathScan& state = path.scans[i];
    MapPart& part = parts[state.part];
    if (part.scans.empty())
      part.sequence.pose_from_sensor = sources[i].sequence->pose_from_sensor;
    places.push_back(static_cast<int>(part.scans.size()));
    part.scans.push_back(i);
    part.sequence.scans.push_back(
        ScanOfPart(sources[i], state, part.sequence.pose_from_sensor));
    part.ties.odometry.push_back(state.odometry);
  }
  for (const PointLink& link : path.links) {
    if (link.from == Path::kStoredMap) continue;
    parts[path.scans[link.to].part].ties.links.push_back(
        {places[link.from], places[link.to], link.from_from_to,
         link.information});
  }
  return parts;
}

Id NextLandmarkId(const Graph& graph) {
  Id next = 0;
  for (const Landmark& landmark : graph.landmarks)
    next = std::max(next, landmark.id + 1);
  return next;
}

// Gives the part's poses their numbers on the path, and its landmarks ids from
// `first`.
void AddPartGraph(Graph part, const std::vector<int>& scans, Id first,
                  Graph* graph) {
  part.poses[0].fixed = false;
  for (Pose& pose : part.poses) pose.id = scans[pose.id];
  for (Odometry& edge : part.odometry) {
    edge.from = scans[edge.from];
    edge.to = scans[edge.to];
  }
  for (Observation& observation : part.observations) {
    observation.pose = scans[observation.pose];
    observation.landmark += first;
  }
  for (Landmark& landmark : part.landmarks) {
    landmark.id += first;
    if (landmark.extent && landmark.extent->pose)
      landmark.extent->pose = scans[*landmark.extent->pose];
  }
  AppendAll(&part.poses, &graph->poses);
  AppendAll(&part.landmarks, &graph->landmarks);
  AppendAll(&part.observations, &graph->observations);
  AppendAll(&part.odometry, &graph->odometry);
}

void AddPartCloud(LabelledCloud part, Id first, LabelledCloud* cloud) {
  for (std::int32_t& landmark : part.landmarks) {
    if (landmark != LabelledCloud::kNoLandmark)
      landmark += static_cast<std::int32_t>(first);
  }
  AppendAll(&part.points, &cloud->points);
  AppendAll(&part.landmarks, &cloud->landmarks);
}

// `largest` is the size of the largest part so far.
void AddPartSummary(MappingSummary part, const std::vector<int>& scans,
                    std::size_t* largest, MappingSummary* summary) {
  for (std::size_t i = 0; i < scans.size(); ++i)
    summary->scans[scans[i]] = part.scans[i];
  ++summary->parts;
  summary->keyframes += part.keyframes;
  summary->points += part.points;
  summary->segments += part.segments;
  summary->placed_scans += part.placed_scans;
  summary->merged_clouds += part.merged_clouds;
  // Of two parts of one length, that with points counts as the larger.
  const std::size_t size = scans.size() + (part.points > 0);
  if (size <= *largest) return;
  *largest = size;
  summary->main_part = scans[0];
  summary->scale = part.scale;
  summary->noise = part.noise;
  summary->error_floor_share = part.error_floor_share;
  summary->odometry_rotation_sigma = part.odometry_rotation_sigma;
  summary->odometry_translation_sigma = part.odometry_translation_sigma;
  // What the smaller parts lack follows from their being apart.
  summary->diagnostics = std::move(part.diagnostics);
}

// Each recording's odometry as it stands, and each a part of its own.
Path PathOfOdometry(const std::vector<ScanSource>& sources) {
  Path path;
  for (int i = 0; i < static_cast<int>(sources.size()); ++i) {
    PathScan& state = path.scans.emplace_back();
    state.world_from_pose = sources[i].scan->world_from_pose;
    state.part = i;
    if (i == 0 || sources[i].recording != sources[i - 1].recording) {
      path.faults.emplace_back();
    } else if (sources[i].sequence->has_poses) {
      state.odometry =
          Inverse(sources[i - 1].scan->world_from_pose) * state.world_from_pose;
      state.part = path.scans[i - 1].part;
      state.tie = Tie::kUnchecked;
    }
  }
  return path;
}

void DescribePath(const Path& path, const std::vector<ScanSource>& sources,
                  MappingSummary* summary) {
  bool has_odometry = false;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const PathScan& state = path.scans[i];
    ScanFit& fit = summary->scans[i];
    fit.file = sources[i].scan->path;
    fit.recording = sources[i].recording;
    fit.part = state.part;
    fit.tie = state.tie;
    fit.overlap = state.overlap;
    fit.conflict = state.conflict;
    summary->deskewed_scans += !state.velocity.isZero(0);
    has_odometry |= state.odometry.has_value();
  }
  if (!has_odometry)
    summary->odometry_rotation_sigma = summary->odometry_translation_sigma = 0;
  summary->loops_closed = path.loops_closed;
  summary->parts_joined = path.parts_joined;
  summary->odometry_faults = path.faults;
}

}  // namespace

MappingSummary MapRecordings(const MappingOptions& options,
                             const std::vector<ScanSequence>& recordings,
                             const Graph* stored_map, Graph* graph,
                             const MappingProgress& progress,
                             LabelledCloud* cloud) {
  const std::vector<ScanSource> sources = SourcesOf(recordings);
  std::optional<StoredMap> stored;
  if (stored_map != nullptr) stored.emplace(*stored_map);
  const auto tiles_at = [&](double spacing) {
    return stored ? stored->Tiles(spacing) : std::vector<Place>();
  };
  const bool registers =
      options.register_points && (stored || sources.size() > 1);
  const Path path = registers
                        ? FindPath(options, recordings, tiles_at, progress)
                        : PathOfOdometry(sources);

  *graph = stored ? stored->graph() : Graph();
  if (cloud != nullptr) *cloud = {};
  MappingSummary summary;
  summary.scans.resize(sources.size());
  summary.parts = 0;
  std::size_t largest = 0;
  for (const auto& [number, part] : PartsOf(path, sources)) {
    Graph own;
    LabelledCloud own_cloud;
    AddPartSummary(
        AssociateSequence(options, part.sequence,
                          ExtractSequence(options, part.sequence, progress),
                          &own, progress,
                          cloud != nullptr ? &own_cloud : nullptr, &part.ties),
        part.scans, &largest, &summary);
    const Id first_landmark = NextLandmarkId(*graph);
    AddPartGraph(std::move(own), part.scans, first_landmark, graph);
    if (cloud != nullptr)
      AddPartCloud(std::move(own_cloud), first_landmark, cloud);
    if (stored && number == Path::kStoredMap) stored->TieTo(path, graph, cloud);
  }
  SortByKey(&Pose::id, &graph->poses);
  // Only one frame is the world's.
  if (stored) {
    summary.main_part = Path::kStoredMap;
  } else {
    graph->poses[summary.main_part].fixed = true;
  }
  DescribePath(path, sources, &summary);
  if (registers) WarnOfPath(path, stored.has_value(), *graph, &summary);
  return summary;
}

}  // namespace quadopt
