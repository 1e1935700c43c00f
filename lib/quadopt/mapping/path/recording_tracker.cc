#include "quadopt/mapping/path/recording_tracker.h"

#include <algorithm>

#include "quadopt/base/parallel_jobs.h"
#include "quadopt/mapping/path/odometry_check.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {

double SpacingFor(const ScanSequence& recording,
                  const ExtractionOptions& options) {
  std::vector<double> spacings;
  for (const PosedScan& scan : Subsample(recording.scans, 5)) {
    Cloud cloud = ReadScan(scan);
    // A sensor that is starting up says nothing of the scans to come.
    if (cloud.points.size() < 2 * kFewestSurfels) continue;
    const double spacing = SampleSpacing(std::move(cloud), options);
    if (spacing > 0) spacings.push_back(spacing);
  }
  return Median(std::move(spacings));
}

RecordingTracker::RecordingTracker(const MappingOptions& options,
                                   const ScanSequence& recording, Path* path)
    : options_(options),
      recording_(recording),
      path_(*path),
      first_(static_cast<int>(path->scans.size())),
      first_link_(path->links.size()),
      tracker_(std::in_place, recording.has_poses, path) {}

void RecordingTracker::CatchUp(const std::function<void(int, int)>& progress) {
  // Samples are made side by side, and few are held at a time.
  constexpr int kBatch = 16;
  const int count = static_cast<int>(recording_.scans.size());
  while (NumTracked() < count) {
    const int next = NumTracked();
    std::vector<ScanSample> samples(std::min(kBatch, count - next));
    const auto sample_scan = [&](int job) {
      Cloud cloud = ReadScan(recording_.scans[next + job]);
      if (!options_.deskew) cloud.times.clear();
      samples[job] =
          SampleScan(std::move(cloud), path_.spacing, options_.extraction);
    };
    RunJobs(static_cast<int>(samples.size()), options_.threads, sample_scan,
            [](int /*done*/) {});
    for (ScanSample& sample : samples) {
      const PosedScan& scan = recording_.scans[NumTracked()];
      tracker_->Add(std::move(sample), scan.time, recording_.pose_from_sensor,
                    CorrectedPose(fault_, scan.world_from_pose));
      progress(NumTracked(), count);
      // Tracking against a faulty odometry is slow, so it is checked early.
      slips_ += path_.scans.back().miss > kDistinctSpacings;
      if (slips_ < kBatch) continue;
      CheckOdometry();
      if (NumTracked() == 0) break;
    }
  }
}

void RecordingTracker::CheckOdometry() {
  slips_ = 0;
  if (!recording_.has_poses || fault_.kind != OdometryFault::kNone) return;
  fault_ = FaultOfOdometry(path_, first_link_);
  if (fault_.kind == OdometryFault::kNone) return;
  path_.scans.resize(first_);
  path_.links.resize(first_link_);
  tracker_.emplace(fault_.IsCorrectable(), &path_);
}

OdometryFault RecordingTracker::Finish(
    const std::function<void(int, int)>& progress) {
  CatchUp(progress);
  CheckOdometry();
  CatchUp(progress);
  tracker_->Finish();
  return fault_;
}

}  // namespace quadopt
