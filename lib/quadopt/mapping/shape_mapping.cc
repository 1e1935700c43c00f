#include "quadopt/mapping/shape_mapping.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/parallel_jobs.h"
#include "quadopt/mapping/keyframes.h"
#include "quadopt/mapping/landmarks/joint_shapes.h"
#include "quadopt/mapping/landmarks/map_graph.h"
#include "quadopt/mapping/landmarks/map_repair.h"
#include "quadopt/mapping/landmarks/matching.h"
#include "quadopt/mapping/landmarks/noise_estimation.h"
#include "quadopt/mapping/landmarks/scan_placement.h"
#include "quadopt/solve/options.h"

namespace quadopt {
namespace {

// The stages from the keyframes' shapes to a solved map of all scans.
class MapBuilder {
 public:
  MapBuilder(const MappingOptions& options, const ScanSequence& sequence,
             const FreeSpace& free_space, const MappingProgress& progress,
             bool is_survey, PoseTies* ties)
      : options_(options),
        is_survey_(is_survey),
        association_(options.association),
        sequence_(sequence),
        free_space_(free_space),
        progress_(progress),
        ties_(*ties),
        map_(KeyframeShapes(), association_) {
    for (std::size_t i = 0; i < sequence.scans.size(); ++i) {
      map_.world_from_pose[i] = sequence.scans[i].world_from_pose;
      map_.world_from_pose[i].translation -=
          sequence.scans[0].world_from_pose.translation;
    }
  }

  LandmarkMap& map() { return map_; }
  std::size_t moving_segments() const { return moving_segments_; }

  // Returns the summary of its last solve.
  Summary Run(int min_scans) {
    if (map_.scans.size() == 1) {
      AssociateScan(0, association_, &map_);
      // With one pose, nothing but the noise parts two pieces of a surface.
      map_.match_share = map_.error_floor = 0;
      MergeDuplicates(1, association_, &map_);
      map_.error_floor = association_.error_floor_share;
      if (!map_.scans[0].viewpoint)
        EstimateFloorsFromBumps(association_, &map_);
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
      // A scan that the map explains poorly sees what no keyframe did.
      const std::vector<int> lost =
          PlaceScans(sequence_, tentative_scans, options_,
                     ProgressOf("placing", progress_), &map_);
      Extract(lost, &map_.scans);
      for (const int scan : lost) AssociateScan(scan, association_, &map_);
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
    if (is_survey_) {
      AddJointShapes(options_, &map_);
      MergeDuplicates(min_scans, association_, &map_);
    }
    Summary last = SolveMap(ties_, min_scans, Options().max_iterations, &map_);
    for (MapLandmark& landmark : map_.landmarks) {
      if (landmark.NumScans() < min_scans) landmark.views.clear();
    }
    map_.Reindex();
    return last;
  }

 private:
  std::vector<ScanShapes> KeyframeShapes() {
    std::vector<ScanShapes> scans(sequence_.scans.size());
    Extract(ChooseKeyframes(options_, sequence_), &scans);
    return scans;
  }

  void Extract(const std::vector<int>& indices,
               std::vector<ScanShapes>* scans) {
    const int count = static_cast<int>(indices.size());
    RunJobs(
        count, options_.threads,
        [&](int job) {
          const int index = indices[job];
          const auto seed =
              static_cast<unsigned>(GridCellHash()({options_.seed, index, 0}));
          (*scans)[index] = ExtractShapes(
              ReadScan(sequence_.scans[index]), sequence_.pose_from_sensor,
              options_.extraction, seed, is_survey_);
        },
        [&](int done) { ProgressOf("extracting", progress_)(done, count); });
    for (const int index : indices) {
      if (!options_.keep_moving) DropWhatMoved(index, &(*scans)[index]);
    }
  }

  void DropWhatMoved(int scan, ScanShapes* shapes) {
    const auto has_moved = [&](const Segment& segment) {
      const std::vector<bool> moved =
          free_space_.WhichMoved(scan, segment.sample.In({}));
      // Near what stays, such as the ground, no ray is seen to pass.
      return 3 * std::count(moved.begin(), moved.end(), true) >
             moved.end() - moved.begin();
    };
    moving_segments_ += shapes->segments.size();
    DropIf(has_moved, &shapes->segments);
    moving_segments_ -= shapes->segments.size();
  }

  void AssociateKeyframes(int min_scans) {
    // The first pass learns the scans' distortion for the second.
    constexpr int kPasses = 2;
    const int rounds = kPasses + association_.refinements;
    for (int round = 1; round <= rounds; ++round) {
      if (round <= kPasses) {
        map_.landmarks.clear();
        map_.Reindex();
        for (const int scan : ScanIndices(map_.scans, /*are_keyframes=*/true))
          AssociateScan(scan, association_, &map_);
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
    // The matches will change, so there is no need to converge.
    constexpr int kIterations = 20;
    SolveMap(ties_, min_scans, kIterations, &map_);
    EstimateNoise(min_scans, association_, &map_, &ties_);
  }

  const MappingOptions& options_;
  const bool is_survey_;
  const AssociationOptions& association_;
  const ScanSequence& sequence_;
  const FreeSpace& free_space_;
  const MappingProgress& progress_;
  PoseTies& ties_;
  std::size_t moving_segments_ = 0;
  LandmarkMap map_;
};

void ShiftPriors(const Eigen::Vector3d& shift, std::vector<PosePrior>* priors) {
  for (PosePrior& prior : *priors) {
    if (prior.position) *prior.position += shift;
  }
}

std::vector<ScanFit> FitsOf(const LandmarkMap& map, const PoseTies& ties) {
  std::vector<ScanFit> fits(map.scans.size());
  std::vector<Eigen::Vector2d> gaps(fits.size(), Eigen::Vector2d::Zero());
  for (const MapLandmark& landmark : map.landmarks) {
    const bool is_shared = landmark.NumScans() > 1;
    for (const View& view : landmark.views) {
      gaps[view.scan] +=
          is_shared * map.SegmentOf(view).fit.points *
          Eigen::Vector2d(map.SquaredGap(view, landmark.surface), 1);
      ++fits[view.scan].views;
      fits[view.scan].explained +=
          static_cast<double>(map.SegmentOf(view).fit.points) /
          static_cast<double>(map.scans[view.scan].points);
    }
  }
  for (std::size_t i = 0; i < fits.size(); ++i) {
    if (gaps[i][1] > 0) fits[i].rms = std::sqrt(gaps[i][0] / gaps[i][1]);
  }
  const std::vector<Vector6d> variances = StepVariancesOf(map, ties);
  for (std::size_t i = 0; i < variances.size(); ++i) {
    const OdometryStep& step = ties.steps[i];
    if (!step.measured && !step.link_variances) continue;
    // Shapes are matched where the points put them, so they cannot vouch for a
    // step that only the points have measured.
    const Vector6d variance = step.measured && !ties.is_motion_assumed
                                  ? variances[i]
                                  : *step.link_variances;
    fits[i + 1].translation_sigma = std::sqrt(variance.head<3>().maxCoeff());
    fits[i + 1].rotation_sigma = std::sqrt(variance.tail<3>().maxCoeff());
  }
  return fits;
}

MappingSummary SummaryOf(const LandmarkMap& map, const ScanSequence& sequence) {
  MappingSummary summary;
  std::vector<double> noises;
  std::vector<int> barren;
  int left_out = 0;
  for (int index = 0; index < static_cast<int>(map.scans.size()); ++index) {
    const ScanShapes& scan = map.scans[index];
    if (!scan.is_keyframe) {
      summary.placed_scans += !scan.segments.empty();
      continue;
    }
    ++summary.keyframes;
    summary.points += scan.points;
    left_out += scan.left_out;
    summary.segments += scan.segments.size();
    summary.merged_clouds += scan.scale > 0 && !scan.viewpoint;
    if (scan.scale > 0) summary.scale = map.scale;
    if (scan.noise > 0) noises.push_back(scan.noise);
    if (scan.segments.empty()) barren.push_back(index);
  }
  summary.noise = Median(noises);
  if (left_out > 0) {
    summary.diagnostics.push_back(
        {"shapes_left_out",
         fmt::format(
             "`max_shapes` left out {} segments; `max_shapes: 0` keeps all",
             left_out),
         {{"count", left_out}}});
  }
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

MappedShapes MapShapes(const MappingOptions& options,
                       const ScanSequence& sequence, PoseTies ties,
                       const FreeSpace& free_space,
                       const MappingProgress& progress) {
  const int count = static_cast<int>(sequence.scans.size());
  // A sensor on the move sees a true shape many times, and a tripod once.
  constexpr int kViewsOnTheMove = 7;
  const int given = options.association.min_views;
  const bool is_survey = given <= 1 && AreStations(options, sequence);
  const int min_views = is_survey ? 1 : given > 0 ? given : kViewsOnTheMove;
  // Few scans are mostly far apart, and hardly any shape is in them all.
  const bool is_short = count < min_views;
  const int min_scans =
      std::min({count, min_views, std::max(2, (count + 1) / 2)});
  const Eigen::Vector3d origin = sequence.scans[0].world_from_pose.translation;
  const std::vector<PosePrior> priors = ties.priors;
  ShiftPriors(-origin, &ties.priors);
  MapBuilder builder(options, sequence, free_space, progress, is_survey, &ties);
  const Summary last_solve = builder.Run(min_scans);
  MappedShapes result = {std::move(builder.map()), {}, {}, {}};
  auto& [map, graph, summary, unsolved] = result;
  WarnIfUnsolved(last_solve, &unsolved);
  summary = SummaryOf(map, sequence);
  if (is_short && count > 1) {
    summary.diagnostics.push_back(
        {"few_scans",
         fmt::format("{} scans are fewer than min_views, so landmarks with {} "
                     "views are kept",
                     count, min_scans),
         {{"count", count}}});
  }

  graph = GraphOf(map, ties, min_scans);
  graph.priors = priors;
  AddExtents(map, &graph);
  for (Pose& pose : graph.poses) {
    pose.time = sequence.scans[pose.id].time;
    if (pose.world_from_pose) pose.world_from_pose->translation += origin;
  }
  for (Landmark& landmark : graph.landmarks) {
    if (landmark.shape.position) *landmark.shape.position += origin;
  }
  if (graph.landmarks.empty() && count > 1) {
    summary.diagnostics.push_back(
        {"no_landmarks",
         fmt::format("no shape was seen from {} scans, so the graph holds the "
                     "poses alone; check that the poses are world-from-sensor "
                     "and in the clouds' unit, and what `min_range` and "
                     "`max_range` leave, or lower `min_views`",
                     min_scans)});
  }
  summary.scans = FitsOf(map, ties);
  summary.is_survey = is_survey;
  summary.moving_segments = builder.moving_segments();
  summary.error_floor_share = map.error_floor;
  summary.odometry_rotation_sigma = ties.rotation_sigma;
  summary.odometry_translation_sigma = ties.translation_sigma;
  return result;
}

}  // namespace quadopt
