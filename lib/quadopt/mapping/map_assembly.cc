#include "quadopt/mapping/map_assembly.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/mapping/changes.h"
#include "quadopt/mapping/control.h"
#include "quadopt/mapping/landmarks/labelled_cloud.h"
#include "quadopt/mapping/path/deskew.h"
#include "quadopt/mapping/shape_mapping.h"

namespace quadopt {
namespace {

struct ScanSource {
  int recording;
  const ScanSequence* sequence;
  const PosedScan* scan;
};

// What labelling a part's points takes, once the whole graph is solved.
struct MappedPart {
  const PathPart* part;
  LandmarkMap map;
  Id first_landmark;
  std::map<Id, Id> renamed;
};

std::vector<ScanSource> SourcesOf(const std::deque<ScanSequence>& recordings) {
  std::vector<ScanSource> sources;
  for (int i = 0; i < static_cast<int>(recordings.size()); ++i) {
    for (const PosedScan& scan : recordings[i].scans)
      sources.push_back({i, &recordings[i], &scan});
  }
  return sources;
}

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

ScanSequence SequenceOf(const PathPart& part, const Path& path,
                        const std::vector<ScanSource>& sources) {
  ScanSequence sequence;
  sequence.pose_from_sensor = sources[part.scans[0]].sequence->pose_from_sensor;
  for (const int scan : part.scans) {
    sequence.scans.push_back(
        ScanOfPart(sources[scan], path.scans[scan], sequence.pose_from_sensor));
  }
  return sequence;
}

ScanSequence SolvedSequence(const PathPart& part, const Path& path,
                            const std::vector<ScanSource>& sources,
                            const Graph& graph) {
  ScanSequence sequence = SequenceOf(part, path, sources);
  const IdIndex poses(graph.poses);
  for (std::size_t i = 0; i < part.scans.size(); ++i) {
    sequence.scans[i].world_from_pose = Normalized(
        graph.poses[poses[part.scans[i]]].world_from_pose.value_or(Rigid3()));
  }
  return sequence;
}

// The control's offsets follow their targets.
void Refine(const MappingOptions& options, Graph* graph,
            MappingSummary* summary) {
  const auto add_targets = [&](double sign) {
    const IdIndex landmarks(graph->landmarks);
    for (ControlFit& fit : summary->control) {
      if (!fit.landmark) continue;
      fit.offset +=
          sign *
          graph->landmarks[landmarks[*fit.landmark]].shape.position.value_or(
              Eigen::Vector3d::Zero());
    }
  };
  add_targets(-1);
  options.refine(graph, summary);
  add_targets(1);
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
  for (PosePrior& prior : part.priors) prior.pose = scans[prior.pose];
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
  AppendAll(&part.priors, &graph->priors);
}

// `renamed` has the landmarks that were merged into those of a stored map.
void AddPartCloud(LabelledCloud part, Id first, const std::map<Id, Id>& renamed,
                  LabelledCloud* cloud) {
  for (std::int32_t& landmark : part.landmarks) {
    if (landmark == LabelledCloud::kNoLandmark) continue;
    const auto entry = renamed.find(first + landmark);
    landmark = static_cast<std::int32_t>(
        entry == renamed.end() ? first + landmark : entry->second);
  }
  if (!part.intensities.empty() || !cloud->intensities.empty()) {
    cloud->intensities.resize(cloud->points.size());
    part.intensities.resize(part.points.size());
  }
  AppendAll(&part.points, &cloud->points);
  AppendAll(&part.landmarks, &cloud->landmarks);
  AppendAll(&part.intensities, &cloud->intensities);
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
  summary->moving_segments += part.moving_segments;
  // Of two parts of one length, that with points counts as the larger.
  const std::size_t size = scans.size() + (part.points > 0);
  if (size <= *largest) return;
  *largest = size;
  summary->main_part = scans[0];
  summary->is_survey = part.is_survey;
  summary->scale = part.scale;
  summary->noise = part.noise;
  summary->error_floor_share = part.error_floor_share;
  summary->odometry_rotation_sigma = part.odometry_rotation_sigma;
  summary->odometry_translation_sigma = part.odometry_translation_sigma;
  for (Diagnostic& each : part.diagnostics) {
    for (Id& scan : each.poses) scan = scans[scan];
  }
  // What the smaller parts lack follows from their being apart.
  summary->diagnostics = std::move(part.diagnostics);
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
}

// Only the main part is in the world's frame.
void GiveFrame(const Path& path, const std::vector<ScanSource>& sources,
               Graph* graph, MappingSummary* summary) {
  const int first = summary->main_part;
  const auto of_main_part = [&](const PosePrior& prior) {
    return path.scans[prior.pose].part == first;
  };
  const std::vector<PosePrior> given = Filtered(path.priors, of_main_part);
  const bool is_held = HasPositionPrior(Filtered(graph->priors, of_main_part));
  if (is_held && HasPositionPrior(given)) {
    for (const ScanSource& source : sources) {
      if (!summary->origin) summary->origin = source.sequence->origin;
    }
    summary->frame =
        summary->origin ? MapFrame::kEastNorthUp : MapFrame::kPriors;
  } else if (is_held && !given.empty()) {
    summary->frame = MapFrame::kLevel;
  } else {
    graph->poses[first].fixed = true;
    summary->frame = sources[first].sequence->has_poses ? MapFrame::kOdometry
                                                        : MapFrame::kFirstScan;
  }
}

}  // namespace

MappingSummary AssembleMap(const MappingOptions& options,
                           const std::deque<ScanSequence>& recordings,
                           const Path& path,
                           const std::map<int, PathPart>& parts,
                           const StoredMap* stored,
                           const MappingProgress& progress, Graph* graph,
                           LabelledCloud* cloud) {
  const std::vector<ScanSource> sources = SourcesOf(recordings);
  *graph = stored != nullptr ? stored->graph() : Graph();
  if (cloud != nullptr) *cloud = {};
  MappingSummary summary;
  summary.scans.resize(sources.size());
  summary.parts = 0;
  std::size_t largest = 0;
  Diagnostics unsolved;
  std::vector<MappedPart> mapped;
  for (const auto& [number, part] : parts) {
    MappedShapes shapes =
        MapShapes(options, SequenceOf(part, path, sources), part.ties,
                  FreeSpace(path, part.scans), progress);
    AddPartSummary(std::move(shapes.summary), part.scans, &largest, &summary);
    AppendAll(&shapes.unsolved, &unsolved);
    const Id first_landmark = NextLandmarkId(*graph);
    AddPartGraph(std::move(shapes.graph), part.scans, first_landmark, graph);
    std::map<Id, Id> renamed;
    if (number == Path::kStoredMap) {
      renamed = stored->TieTo(path.spacing, graph, &unsolved);
      summary.changes =
          ChangesOf(*graph, SolvedSequence(part, path, sources, *graph),
                    shapes.map.scans, path.spacing);
    }
    if (cloud != nullptr)
      mapped.push_back({&part, std::move(shapes.map), first_landmark, renamed});
  }
  SortByKey(&Pose::id, &graph->poses);
  if (stored != nullptr) {
    summary.main_part = Path::kStoredMap;
    summary.frame = MapFrame::kStoredMap;
  } else {
    GiveFrame(path, sources, graph, &summary);
  }
  AppendAll(&unsolved, &summary.diagnostics);
  DescribePath(path, sources, &summary);
  if (options.control) TieToControl(*options.control, graph, &summary);
  if (options.refine) Refine(options, graph, &summary);
  for (const auto& [part, map, first_landmark, renamed] : mapped) {
    AddPartCloud(LabelScans(SolvedSequence(*part, path, sources, *graph), map,
                            FreeSpace(path, part->scans), options,
                            ProgressOf("merging", progress)),
                 first_landmark, renamed, cloud);
  }
  return summary;
}

}  // namespace quadopt
