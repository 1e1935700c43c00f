#include "quadopt/mapping/shape_mapping.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/parallel_jobs.h"
#include "quadopt/mapping/keyframes.h"
#include "quadopt/mapping/landmarks/labelled_cloud.h"
#include "quadopt/mapping/landmarks/map_graph.h"
#include "quadopt/mapping/landmarks/map_repair.h"
#include "quadopt/mapping/landmarks/noise_estimation.h"
#include "quadopt/mapping/landmarks/scan_placement.h"
#include "quadopt/mapping/landmarks/tracking.h"

namespace quadopt {
namespace {

// Until it has been estimated, the noise is as wide as the search.
OdometryModel OdometryOf(const ScanSequence& sequence, const PartTies* ties,
                         double scale, const AssociationOptions& options) {
  OdometryModel odometry;
  for (std::size_t i = 1; i < sequence.scans.size(); ++i) {
    const Rigid3& from = sequence.scans[i - 1].world_from_pose;
    const Rigid3& to = sequence.scans[i].world_from_pose;
    const Eigen::Quaterniond back = from.rotation.conjugate();
    odometry.steps.push_back(
        {{back * to.rotation, back * (to.translation - from.translation)}});
  }
  odometry.rotation_sigma = options.odometry_rotation_sigma > 0
                                ? options.odometry_rotation_sigma
                                : options.search_rotation;
  odometry.translation_sigma = options.odometry_translation_sigma > 0
                                   ? options.odometry_translation_sigma
                                   : options.search_translation_share * scale;
  if (ties == nullptr) return odometry;
  const Vector6d variances = UsualVariancesOf(odometry);
  for (std::size_t i = 0; i < odometry.steps.size(); ++i) {
    OdometryStep& step = odometry.steps[i];
    const std::optional<Rigid3>& measured = ties->odometry[i + 1];
    step.is_measured = measured.has_value();
    if (!measured) continue;
    const Vector6d slip = StepBetween(*measured, step.previous_from_pose);
    step.inflation =
        std::max(1.0, slip.cwiseAbs2().cwiseQuotient(variances).maxCoeff());
    step.previous_from_pose = *measured;
  }
  odometry.links = ties->links;
  for (const PointLink& link : odometry.links) {
    if (link.from + 1 != link.to) continue;
    // A direction that it leaves free gets a sigma of the whole scale.
    const Matrix6d vague = StepVariances(scale, 1).cwiseInverse().asDiagonal();
    odometry.steps[link.from].link_variances =
        InverseOf(link.information + vague).diagonal();
  }
  return odometry;
}

// Extracts the scans that `indices` lists.
void ExtractScans(const MappingOptions& options, const ScanSequence& sequence,
                  const std::vector<int>& indices,
                  const MappingProgress& progress,
                  std::vector<ScanShapes>* scans) {
  const int count = static_cast<int>(indices.size());
  RunJobs(
      count, options.threads,
      [&](int job) {
        const int index = indices[job];
        const auto seed =
            static_cast<unsigned>(GridCellHash()({options.seed, index, 0}));
        (*scans)[index] =
            ExtractShapes(ReadScan(sequence.scans[index]),
                          sequence.pose_from_sensor, options.extraction, seed);
      },
      [&](int done) { ProgressOf("extracting", progress)(done, count); });
}

// The stages from the keyframes' shapes to a solved map of all scans. The map
// is built about its first pose, to keep the digits of UTM positions.
class MapBuilder {
 public:
  MapBuilder(const MappingOptions& options, const ScanSequence& sequence,
             const PartTies* ties, std::vector<ScanShapes> scans,
             const MappingProgress& progress)
      : options_(options),
        association_(options.association),
        sequence_(sequence),
        progress_(progress),
        map_(std::move(scans), association_),
        odometry_(OdometryOf(sequence, ties, map_.scale, association_)) {
    for (std::size_t i = 0; i < sequence.scans.size(); ++i) {
      map_.world_from_pose[i] = sequence.scans[i].world_from_pose;
      map_.world_from_pose[i].translation -=
          sequence.scans[0].world_from_pose.translation;
    }
  }

  LandmarkMap& map() { return map_; }
  const OdometryModel& odometry() const { return odometry_; }

  // Stops early if some scans cannot be placed, and returns those.
  std::vector<int> Run(int min_scans) {
    if (map_.scans.size() == 1) {
      Track(odometry_, association_, &map_);
      return {};
    }
    const int keyframes = static_cast<int>(
        ScanIndices(map_.scans, /*are_keyframes=*/true).size());
    const bool has_other_scans =
        keyframes < static_cast<int>(map_.scans.size());
    // While association is in flux, a landmark may yet gain views.
    const int tentative_scans =
        std::min({min_scans, keyframes, has_other_scans ? 2 : 3});
    AssociateKeyframes(tentative_scans);
    if (has_other_scans) {
      std::vector<int> lost =
          PlaceScans(sequence_, odometry_, tentative_scans, options_,
                     ProgressOf("placing", progress_), &map_);
      if (!lost.empty()) return lost;
      Solve(tentative_scans);
      MergeDuplicates(tentative_scans, association_, &map_);
    }
    DropFalseShapes(tentative_scans, options_.extraction, &map_);
    constexpr int kFinalRounds = 2;
    for (int round = 1; round <= kFinalRounds; ++round) {
      DetachOutliers(association_, &map_);
      Solve(min_scans);
      ProgressOf("solving", progress_)(round, kFinalRounds);
    }
    SolveMap(odometry_, min_scans, &map_);
    for (MapLandmark& landmark : map_.landmarks) {
      if (landmark.NumScans() < min_scans) landmark.views.clear();
    }
    map_.Reindex();
    return {};
  }

 private:
  void AssociateKeyframes(int min_scans) {
    // The first pass learns how far the second can trust the odometry.
    constexpr int kTrackings = 2;
    const int rounds = kTrackings + association_.refinements;
    for (int round = 1; round <= rounds; ++round) {
      if (round <= kTrackings) {
        Track(odometry_, association_, &map_);
      } else {
        Reassign(DetachOutliers(association_, &map_), association_, &map_);
        MergeDuplicates(min_scans, association_, &map_);
        DissolveMistypes(&map_);
        AdoptFragments(options_, &map_);
      }
      Solve(min_scans);
      ProgressOf("matching", progress_)(round, rounds);
    }
  }

  void Solve(int min_scans) {
    SolveMap(odometry_, min_scans, &map_);
    EstimateNoise(min_scans, association_, &map_, &odometry_);
  }

  const MappingOptions& options_;
  const AssociationOptions& association_;
  const ScanSequence& sequence_;
  const MappingProgress& progress_;
  LandmarkMap map_;
  OdometryModel odometry_;
};

std::vector<ScanFit> FitsOf(const LandmarkMap& map,
                            const OdometryModel& odometry) {
  std::vector<ScanFit> fits(map.scans.size());
  for (const MapLandmark& landmark : map.landmarks) {
    for (const View& view : landmark.views) {
      ++fits[view.scan].views;
      fits[view.scan].explained +=
          static_cast<double>(map.SegmentOf(view).fit.points) /
          static_cast<double>(map.scans[view.scan].points);
    }
  }
  const std::vector<Vector6d> variances = StepVariancesOf(map, odometry);
  for (std::size_t i = 0; i < variances.size(); ++i) {
    const OdometryStep& step = odometry.steps[i];
    if (!step.is_measured && !step.link_variances) continue;
    // Shapes are matched where the points put them, so they cannot vouch for a
    // step that only the points have measured.
    const Vector6d variance =
        step.is_measured ? variances[i] : *step.link_variances;
    fits[i + 1].translation_sigma = std::sqrt(variance.head<3>().maxCoeff());
    fits[i + 1].rotation_sigma = std::sqrt(variance.tail<3>().maxCoeff());
  }
  return fits;
}

MappingSummary SummaryOf(const LandmarkMap& map, const ScanSequence& sequence) {
  MappingSummary summary;
  std::vector<double> noises;
  std::vector<int> barren;
  for (int index = 0; index < static_cast<int>(map.scans.size()); ++index) {
    const ScanShapes& scan = map.scans[index];
    if (!scan.is_keyframe) {
      summary.placed_scans += !scan.segments.empty();
      continue;
    }
    ++summary.keyframes;
    summary.points += scan.points;
    summary.segments += scan.segments.size();
    summary.merged_clouds += scan.scale > 0 && !scan.viewpoint;
    if (scan.scale > 0) summary.scale = map.scale;
    if (scan.noise > 0) noises.push_back(scan.noise);
    if (scan.segments.empty()) barren.push_back(index);
  }
  summary.noise = Median(noises);
  if (!barren.empty()) {
    summary.diagnostics.push_back(DiagnosticAt(
        "no_shapes", sequence.scans[barren[0]].path, 0,
        fmt::format("no shape was found among its {} points{}",
                    map.scans[barren[0]].points,
                    barren.size() == 1 ? ""
                                       : fmt::format(", nor in {} more scans",
                                                     barren.size() - 1)),
        {{"count", barren.size()}}));
    summary.diagnostics.back().poses.assign(barren.begin(), barren.end());
  }
  return summary;
}

}  // namespace

std::vector<ScanShapes> ExtractSequence(const MappingOptions& options,
                                        const ScanSequence& sequence,
                                        const MappingProgress& progress) {
  std::vector<ScanShapes> scans(sequence.scans.size());
  ExtractScans(options, sequence, ChooseKeyframes(options, sequence), progress,
               &scans);
  return scans;
}

MappingSummary AssociateSequence(const MappingOptions& options,
                                 const ScanSequence& sequence,
                                 std::vector<ScanShapes> scans, Graph* graph,
                                 const MappingProgress& progress,
                                 LabelledCloud* cloud, const PartTies* ties) {
  const int count = static_cast<int>(scans.size());
  // Few scans are mostly far apart, and hardly any shape is in them all.
  const bool is_short = count < options.association.min_views;
  const int min_scans = std::min(
      {count, options.association.min_views, std::max(2, (count + 1) / 2)});
  // A scan that cannot be placed sees what no keyframe did, or its odometry is
  // off. It becomes a keyframe, and the map is built again. If that keeps
  // happening, all scans do.
  constexpr int kMaxPartialRounds = 2;
  std::optional<MapBuilder> builder;
  for (int round = 0;; ++round) {
    std::vector<int> lost =
        builder.emplace(options, sequence, ties, scans, progress)
            .Run(min_scans);
    if (lost.empty()) break;
    if (round == kMaxPartialRounds)
      lost = ScanIndices(scans, /*are_keyframes=*/false);
    ExtractScans(options, sequence, lost, progress, &scans);
  }
  const LandmarkMap& map = builder->map();
  const OdometryModel& odometry = builder->odometry();
  MappingSummary summary = SummaryOf(map, sequence);
  if (is_short && count > 1) {
    summary.diagnostics.push_back(
        {"few_scans",
         fmt::format("{} scans are fewer than min_views, so landmarks with {} "
                     "views are kept",
                     count, min_scans),
         {{"count", count}}});
  }

  const Rigid3& first = sequence.scans[0].world_from_pose;
  *graph = GraphOf(map, odometry, min_scans);
  AddExtents(map, graph);
  for (Pose& pose : graph->poses) {
    pose.time = sequence.scans[pose.id].time;
    if (pose.world_from_pose)
      pose.world_from_pose->translation += first.translation;
  }
  for (Landmark& landmark : graph->landmarks) {
    if (landmark.shape.position) *landmark.shape.position += first.translation;
  }
  if (cloud != nullptr) {
    *cloud =
        LabelScans(sequence, map, options, ProgressOf("merging", progress));
    for (Eigen::Vector3d& point : cloud->points) point += first.translation;
  }
  if (graph->landmarks.empty() && count > 1) {
    summary.diagnostics.push_back(
        {"no_landmarks",
         fmt::format("no shape was seen from {} scans, so the graph holds the "
                     "poses alone; check that the poses are world-from-sensor "
                     "and in the clouds' unit, or lower `min_views`",
                     min_scans)});
  }
  summary.scans = FitsOf(map, odometry);
  summary.error_floor_share = map.error_floor;
  summary.odometry_rotation_sigma = odometry.rotation_sigma;
  summary.odometry_translation_sigma = odometry.translation_sigma;
  return summary;
}

}  // namespace quadopt
