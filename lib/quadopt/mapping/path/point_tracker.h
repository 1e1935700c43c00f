#pragma once

// Follows one recording, registering each scan to the keyframes before it. The
// odometry and the motion so far say where a scan is expected, each as firmly
// as it has lately been right; location.h weighs that against the points.

#include <deque>
#include <optional>

#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/registration/location.h"

namespace quadopt {

// The last few values of something.
class Recent {
 public:
  explicit Recent(double at_first) : at_first_(at_first) {}

  void Add(double value);
  double Usual() const;

 private:
  double at_first_;
  std::deque<double> values_;
};

class PointTracker {
 public:
  // Adds to a path that has its spacing, and outlives this.
  PointTracker(bool has_odometry, Path* path)
      : path_(*path),
        first_(static_cast<int>(path->scans.size())),
        has_odometry_(has_odometry),
        local_map_(path->spacing) {}

  // Without odometry, only the first scan's pose is used.
  void Add(ScanSample sample, std::optional<double> time,
           const Rigid3& pose_from_sensor, const Rigid3& world_from_pose);
  // Adds the places to the path, and tells which steps slipped.
  void Finish();

 private:
  struct Guesses;

  Guesses GuessesFor(int scan) const;
  Submap WithoutWhatTravelsAlong(const Guesses& guesses, ScanSample* sample);
  Location Find(const Submap& source, const Guesses& guesses) const;
  Alignment AlignDeskewed(int scan, double seconds, const Alignment& alignment,
                          ScanSample* sample);
  void Register(int scan, double seconds, ScanSample sample);
  void AddKeyframe(int scan, ScanSample sample);
  const Rigid3& PoseOf(int scan) const {
    return path_.scans[scan].world_from_pose;
  }

  Path& path_;
  const int first_;
  const bool has_odometry_;
  LocalMap local_map_;
  // The latest scan with points: the time of its sweep's middle, its sample,
  // the step that led to it, and its surfaces that travel with the sensor.
  int last_ = -1;
  double last_time_ = NAN;
  Submap last_source_;
  std::optional<Rigid3> last_step_;
  double last_carried_ = 0;
  // In spacings, how far the two guesses were off.
  Recent odometry_misses_{1};
  Recent motion_misses_{4};
  Recent contradicted_{1};
  Recent evidence_{HUGE_VAL};
};

}  // namespace quadopt
