#pragma once

// Follows one recording, registering each scan to the keyframes before it.

#include <deque>
#include <optional>
#include <vector>

#include "quadopt/mapping/path/local_map.h"
#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/registration/location.h"

namespace quadopt {

// Until the path is done, a scan's pose is that of its sample at the middle of
// its sweep, and so are its links.
struct Tracking {
  std::vector<PathScan> scans;
  std::vector<PointLink> links;
  std::vector<Place> places;  // Empty until tracking has finished.
  std::vector<Rigid3> pose_from_samples;
  std::vector<double> middles_of_sweeps;
};

class PointTracker {
 public:
  PointTracker(double spacing, bool has_odometry)
      : spacing_(spacing), has_odometry_(has_odometry), local_map_(spacing) {}

  // Without odometry, only the first scan's pose is used.
  void Add(ScanSample sample, std::optional<double> time,
           const Rigid3& pose_from_sensor, const Rigid3& world_from_pose);
  Tracking Finish() &&;

  const Tracking& tracking() const { return tracking_; }

 private:
  struct Guesses;

  Guesses GuessesFor(int scan) const;
  bool IsAsUsual(const Alignment& alignment) const;
  Candidates FindCandidates(const Submap& source, const Guesses& guesses) const;
  std::optional<Alignment> Choose(const Submap& source, const Guesses& guesses,
                                  const Candidates& candidates) const;
  std::optional<Vector6d> VelocityTo(int scan,
                                     const Rigid3& world_from_sample) const;
  Alignment AlignDeskewed(int scan, Alignment alignment, ScanSample* sample);
  void Register(int scan, ScanSample sample);
  void AcceptStep(int scan, const Submap& source, const Guesses& guesses,
                  const Alignment& alignment);
  const Rigid3& PoseOf(int scan) const {
    return tracking_.scans[scan].world_from_pose;
  }

  const double spacing_;
  const bool has_odometry_;
  Tracking tracking_;
  Rigid3 last_given_;  // The odometry's pose of the latest sample.
  std::vector<std::optional<double>> times_;  // Of the sweeps' middles.
  int last_ = -1;                             // The latest scan with points.
  std::optional<Rigid3> last_step_;           // The one that led to it.
  bool last_was_expected_ = false;  // It lay within a slip of its guess.
  std::deque<Alignment> recent_;    // Of the last few scans.
  LocalMap local_map_;
};

}  // namespace quadopt
