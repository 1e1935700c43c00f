#include "quadopt/mapping/build_map.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/base/parallel_jobs.h"
#include "quadopt/mapping/map_graph.h"
#include "quadopt/mapping/map_repair.h"
#include "quadopt/mapping/noise_estimation.h"
#include "quadopt/mapping/tracking.h"

namespace quadopt {
namespace {

std::vector<int> KeyframesOf(const MappingOptions& options,
                             const ScanSequence& sequence) {
  const double distance = options.keyframe_distance;
  const double angle = options.keyframe_angle;
  std::vector<int> keyframes = {0};
  for (int i = 1; i < static_cast<int>(sequence.scans.size()); ++i) {
    const Vector6d moved =
        StepBetween(sequence.scans[keyframes.back()].world_from_pose,
                    sequence.scans[i].world_from_pose);
    if ((distance == 0 && angle == 0) ||
        (distance > 0 && moved.head<3>().norm() >= distance) ||
        (angle > 0 && moved.tail<3>().norm() >= angle)) {
      keyframes.push_back(i);
    }
  }
  return keyframes;
}

// Until it has been estimated, the noise is as wide as the search.
OdometryModel OdometryOf(const ScanSequence& sequence, double scale,
                         const AssociationOptions& options) {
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
  return odometry;
}

void BuildLandmarks(const MappingOptions& options, int min_scans,
                    const MappingProgress& progress, LandmarkMap* map,
                    OdometryModel* odometry) {
  const AssociationOptions& association = options.association;
  constexpr int kTrackings = 2;
  constexpr int kFinalRounds = 2;
  int solves = 0;
  const auto solve = [&](int least_scans) {
    SolveMap(*odometry, least_scans, map);
    EstimateNoise(least_scans, association, map, odometry);
    if (progress) {
      progress("solving", ++solves,
               kTrackings + association.refinements + kFinalRounds);
    }
  };
  // While association is in flux, a landmark may yet gain views.
  const int tentative_scans = std::min(min_scans, 3);
  // The first pass learns how far the second can trust the odometry.
  for (int pass = 0; pass < kTrackings; ++pass) {
    Track(*odometry, association, map);
    solve(tentative_scans);
  }
  for (int round = 0; round < association.refinements; ++round) {
    Reassign(DetachOutliers(association, map), association, map);
    MergeDuplicates(association, map);
    DissolveMistypes(map);
    AdoptFragments(options, map);
    solve(tentative_scans);
  }
  DropFalseCurves(tentative_scans, options.extraction, map);
  for (int round = 0; round < kFinalRounds; ++round) {
    DetachOutliers(association, map);
    solve(min_scans);
  }
  SolveMap(*odometry, min_scans, map);
}

MappingSummary SummaryOf(const LandmarkMap& map, const ScanSequence& sequence,
                         const std::vector<int>& keyframes) {
  MappingSummary summary;
  summary.keyframes = static_cast<int>(keyframes.size());
  std::vector<double> noises;
  std::vector<int> barren;
  for (const int index : keyframes) {
    const ScanShapes& scan = map.scans[index];
    summary.points += scan.points;
    summary.segments += scan.segments.size();
    if (scan.scale > 0) noises.push_back(scan.noise);
    if (scan.segments.empty()) barren.push_back(index);
  }
  if (!noises.empty()) {
    summary.scale = map.scale;
    summary.noise = Median(noises);
  }
  if (!barren.empty()) {
    summary.warnings.push_back(AtLine(
        sequence.scans[barren[0]].path, 0,
        fmt::format("no shape was found among its {} points{}",
                    map.scans[barren[0]].points,
                    barren.size() == 1 ? ""
                                       : fmt::format(", nor in {} more scans",
                                                     barren.size() - 1))));
  }
  return summary;
}

}  // namespace

std::vector<ScanShapes> ExtractSequence(const MappingOptions& options,
                                        const ScanSequence& sequence,
                                        const MappingProgress& progress) {
  const std::vector<int> keyframes = KeyframesOf(options, sequence);
  const int count = static_cast<int>(keyframes.size());
  std::vector<ScanShapes> scans(sequence.scans.size());
  RunJobs(
      count, options.threads,
      [&](int job) {
        const int index = keyframes[job];
        const auto seed =
            static_cast<unsigned>(GridCellHash()({options.seed, index, 0}));
        scans[index] =
            ExtractShapes(ReadCloud(sequence.scans[index].path),
                          sequence.pose_from_sensor, options.extraction, seed);
      },
      [&](int done) {
        if (progress) progress("extracting", done, count);
      });
  return scans;
}

MappingSummary AssociateSequence(const MappingOptions& options,
                                 const ScanSequence& sequence,
                                 std::vector<ScanShapes> scans, Graph* graph,
                                 const MappingProgress& progress) {
  LandmarkMap map(std::move(scans), options.association);
  MappingSummary summary =
      SummaryOf(map, sequence, KeyframesOf(options, sequence));
  OdometryModel odometry = OdometryOf(sequence, map.scale, options.association);
  // The map is built about its first pose, to keep the digits of UTM positions.
  const Rigid3& first = sequence.scans[0].world_from_pose;
  map.world_from_pose[0].rotation = first.rotation;

  int min_scans = options.association.min_views;
  if (summary.keyframes == 1) {
    min_scans = 1;
    Track(odometry, options.association, &map);
  } else {
    if (summary.keyframes < min_scans) {
      min_scans = std::max(2, (summary.keyframes + 1) / 2);
      summary.warnings.push_back(fmt::format(
          "{} keyframes are fewer than min_views, so landmarks with {} views "
          "are kept",
          summary.keyframes, min_scans));
    }
    BuildLandmarks(options, min_scans, progress, &map, &odometry);
  }
  for (MapLandmark& landmark : map.landmarks) {
    if (landmark.NumScans() < min_scans) landmark.views.clear();
  }
  map.Reindex();

  *graph = GraphOf(map, odometry, min_scans);
  for (Pose& pose : graph->poses) {
    pose.time = sequence.scans[pose.id].time;
    if (pose.world_from_pose)
      pose.world_from_pose->translation += first.translation;
  }
  for (Landmark& landmark : graph->landmarks) {
    if (landmark.shape.position) *landmark.shape.position += first.translation;
  }
  if (graph->landmarks.empty() && summary.keyframes > 1) {
    summary.warnings.push_back(
        fmt::format("no shape was seen from {} scans, so the graph holds the "
                    "odometry alone; "
                    "check that the poses are world-from-sensor and in the "
                    "clouds' unit, or "
                    "lower --min_views",
                    min_scans));
  }
  summary.error_floor_share = map.error_floor;
  summary.odometry_rotation_sigma = odometry.rotation_sigma;
  summary.odometry_translation_sigma = odometry.translation_sigma;
  return summary;
}

MappingSummary BuildMap(const MappingOptions& options,
                        const ScanSequence& sequence, Graph* graph,
                        const MappingProgress& progress) {
  return AssociateSequence(options, sequence,
                           ExtractSequence(options, sequence, progress), graph,
                           progress);
}

}  // namespace quadopt
