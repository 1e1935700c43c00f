#pragma once

#include <functional>
#include <optional>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/mapping_options.h"
#include "quadopt/mapping/path/point_tracker.h"

namespace quadopt {

// Of the samples, from a few of a recording's scans; 0 if those are empty.
double SpacingFor(const ScanSequence& recording,
                  const ExtractionOptions& options);

// Tracks a recording as it grows. Reads each scan once, or twice if the
// odometry proves faulty as a whole.
class RecordingTracker {
 public:
  // All three outlive this. Its scans follow those that the path has now.
  RecordingTracker(const MappingOptions& options, const ScanSequence& recording,
                   Path* path);

  // Tracks the scans that are new. Calls `progress(done, total)`.
  void CatchUp(const std::function<void(int, int)>& progress);
  // The same, for a recording that has ended.
  OdometryFault Finish(const std::function<void(int, int)>& progress);

 private:
  int NumTracked() const {
    return static_cast<int>(path_.scans.size()) - first_;
  }
  // If it is faulty, tracking begins again.
  void CheckOdometry();

  const MappingOptions& options_;
  const ScanSequence& recording_;
  Path& path_;
  const int first_;
  const std::size_t first_link_;
  std::optional<PointTracker> tracker_;
  OdometryFault fault_;
  int slips_ = 0;  // Since the last check.
};

}  // namespace quadopt
