#include "quadopt/mapping/path/find_path.h"

#include <algorithm>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/parallel_jobs.h"
#include "quadopt/mapping/path/deskew.h"
#include "quadopt/mapping/path/loop_closing.h"
#include "quadopt/mapping/path/odometry_check.h"
#include "quadopt/mapping/path/part_joining.h"
#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/path/point_tracker.h"

namespace quadopt {
namespace {

// One for all recordings, as they may be registered to each other.
double CommonSpacing(const std::vector<ScanSequence>& recordings,
                     const ExtractionOptions& options) {
  constexpr std::size_t kScansToAsk = 5;
  double widest = 0;
  for (const ScanSequence& recording : recordings) {
    std::vector<double> spacings;
    for (const PosedScan& scan : Subsample(recording.scans, kScansToAsk)) {
      const double spacing = SampleSpacing(ReadScan(scan), options);
      if (spacing > 0) spacings.push_back(spacing);
    }
    widest = std::max(widest, Median(std::move(spacings)));
  }
  return widest > 0 ? widest : 1;
}

// At the end; or sooner once many steps have slipped, as tracking against a
// faulty odometry is slow.
bool IsTimeToCheck(const std::vector<PathScan>& scans, int count) {
  constexpr int kEnoughSlips = 12;
  const auto slips = std::count_if(
      scans.begin(), scans.end(),
      [](const PathScan& scan) { return scan.tie == Tie::kSlipped; });
  return static_cast<int>(scans.size()) == count || slips >= kEnoughSlips;
}

// Empty as soon as the odometry proves faulty. With that `fault` given, it is
// not checked again.
std::optional<Tracking> TrackRecording(const MappingOptions& options,
                                       const ScanSequence& recording,
                                       double spacing,
                                       const MappingProgress& progress,
                                       OdometryFault* fault) {
  // Samples are made side by side, and few are held at a time.
  constexpr int kBatch = 16;
  const int count = static_cast<int>(recording.scans.size());
  const bool checks =
      recording.has_poses && fault->kind == OdometryFault::kNone;
  PointTracker tracker(spacing, recording.has_poses && fault->IsCorrectable());
  for (int first = 0; first < count; first += kBatch) {
    std::vector<ScanSample> samples(std::min(kBatch, count - first));
    const auto sample_scan = [&](int job) {
      Cloud cloud = ReadScan(recording.scans[first + job]);
      if (!options.deskew) cloud.times.clear();
      samples[job] = SampleScan(std::move(cloud), spacing, options.extraction);
    };
    RunJobs(static_cast<int>(samples.size()), options.threads, sample_scan,
            [](int /*done*/) {});
    int index = first;
    for (ScanSample& sample : samples) {
      const PosedScan& scan = recording.scans[index++];
      tracker.Add(std::move(sample), scan.time, recording.pose_from_sensor,
                  CorrectedPose(*fault, scan.world_from_pose));
      ProgressOf("tracking", progress)(index, count);
    }
    if (!checks || !IsTimeToCheck(tracker.tracking().scans, count)) continue;
    *fault = CheckOdometry(recording, tracker.tracking(), spacing);
    if (fault->kind != OdometryFault::kNone) return std::nullopt;
  }
  return std::move(tracker).Finish();
}

void Append(Tracking more, Tracking* all) {
  const int offset = static_cast<int>(all->scans.size());
  for (PointLink& link : more.links) {
    link.from += offset;
    link.to += offset;
  }
  for (Place& place : more.places) place.scan += offset;
  AppendAll(&more.scans, &all->scans);
  AppendAll(&more.links, &all->links);
  AppendAll(&more.places, &all->places);
  AppendAll(&more.pose_from_samples, &all->pose_from_samples);
  AppendAll(&more.middles_of_sweeps, &all->middles_of_sweeps);
}

void NumberParts(Path* path) {
  const int count = static_cast<int>(path->scans.size());
  DisjointSets sets(count);
  for (const PointLink& link : path->links) sets.Join(link.from, link.to);
  for (int i = 0; i < count; ++i) {
    if (path->scans[i].odometry) sets.Join(i - 1, i);
  }
  for (int i = 0; i < count; ++i) path->scans[i].part = sets.Find(i);
}

// Tracking knew only the step before a sweep. Its mean with the one after is
// the better estimate.
void CentreVelocities(std::vector<PathScan>* scans) {
  for (std::size_t i = 0; i + 1 < scans->size(); ++i) {
    Vector6d& velocity = (*scans)[i].velocity;
    const PathScan& next = (*scans)[i + 1];
    if (!velocity.isZero(0) && !next.velocity.isZero(0) &&
        next.tie != Tie::kFirst && next.tie != Tie::kLost)
      velocity = (velocity + next.velocity) / 2;
  }
}

// From the samples at the middles of their sweeps to the poses at their times.
void TakeToPoses(const Tracking& tracking, const std::vector<Rigid3>& given,
                 Path* path) {
  std::vector<Rigid3> sample_from_poses;
  for (std::size_t i = 0; i < path->scans.size(); ++i) {
    PathScan& scan = path->scans[i];
    sample_from_poses.push_back(
        MotionOver(-tracking.middles_of_sweeps[i], scan.velocity) *
        Inverse(tracking.pose_from_samples[i]));
    scan.world_from_pose =
        Normalized(scan.world_from_pose * sample_from_poses[i]);
    if (scan.odometry) scan.odometry = Inverse(given[i - 1]) * given[i];
  }
  for (PointLink& link : path->links) {
    link.from_from_to = link.from_from_to * sample_from_poses[link.to];
    if (link.from != Path::kStoredMap)
      link.from_from_to =
          Inverse(sample_from_poses[link.from]) * link.from_from_to;
    const Matrix6d to_sample =
        StepTransfer(Inverse(sample_from_poses[link.to]));
    link.information = to_sample.transpose() * link.information * to_sample;
  }
  // That has moved the first of each part, which gives the frame.
  std::vector<Rigid3> moves(path->scans.size());
  for (int i = 0; i < static_cast<int>(moves.size()); ++i) {
    PathScan& scan = path->scans[i];
    if (scan.part == Path::kStoredMap) continue;
    if (scan.part == i && scan.tie == Tie::kFirst) {
      moves[i] = given[i] * Inverse(scan.world_from_pose);
      scan.world_from_pose = given[i];
    } else {
      scan.world_from_pose =
          Normalized(moves[scan.part] * scan.world_from_pose);
    }
  }
}

}  // namespace

Path FindPath(const MappingOptions& options,
              const std::vector<ScanSequence>& recordings,
              const std::function<std::vector<Place>(double spacing)>& tiles_at,
              const MappingProgress& progress) {
  Path path;
  path.spacing = CommonSpacing(recordings, options.extraction);
  Tracking tracking;
  std::vector<Rigid3> given;
  for (const ScanSequence& recording : recordings) {
    OdometryFault& fault = path.faults.emplace_back();
    std::optional<Tracking> own;
    while (!own)
      own = TrackRecording(options, recording, path.spacing, progress, &fault);
    Append(std::move(*own), &tracking);
    for (const PosedScan& scan : recording.scans)
      given.push_back(CorrectedPose(fault, scan.world_from_pose));
  }
  path.scans = std::move(tracking.scans);
  path.links = std::move(tracking.links);
  NumberParts(&path);
  // A part is first made consistent, so that one rigid move can lay it on
  // another.
  Sites sites(tiles_at(path.spacing), std::move(tracking.places), &path);
  CloseLoops(Loops::kWithinRuns, ProgressOf("loops", progress), &sites);
  JoinParts(&sites);
  if (path.parts_joined > 0)
    CloseLoops(Loops::kAcrossRuns, ProgressOf("joining", progress), &sites);
  SolvePoses(path.links, path.spacing, &path.scans);
  CentreVelocities(&path.scans);
  TakeToPoses(tracking, given, &path);
  return path;
}

}  // namespace quadopt
