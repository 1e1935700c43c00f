#pragma once

// The scans' poses as their points and odometry tell them, before any shape is
// sought. Scans are numbered on through the recordings.

#include <optional>
#include <vector>

#include "quadopt/mapping/mapping_summary.h"
#include "quadopt/mapping/path/local_map.h"
#include "quadopt/mapping/path/pose_ties.h"

namespace quadopt {

// Until MoveToPoses, a scan's pose, odometry and links are those of its sample
// at the middle of its sweep.
struct PathScan {
  Rigid3 world_from_pose;
  // Its step from the scan before, if the odometry is of use.
  std::optional<Rigid3> odometry;
  // Scans that are tied to each other have the lowest of their numbers here.
  int part = 0;
  Tie tie = Tie::kFirst;
  // With the scans before it: see Alignment.
  double overlap = 0;
  double conflict = 0;
  double contradicted = 0;
  double miss = 0;  // Spacings from where its odometry has it.
  // Of the sensor during the sweep, in its own frame, per second.
  Vector6d velocity = Vector6d::Zero();
  double middle_of_sweep = 0;  // In seconds after the scan's time.
  Rigid3 pose_from_sample;
  Rigid3 given;  // The odometry's own pose, mended if it was faulty.
  std::shared_ptr<const RangeImage> image;  // Of a keyframe.

  // Takes the sensor's motion during the sweep out.
  Rigid3 SampleFromPose() const;
};

struct Path {
  // Stands for a stored map as a link's `from`, and as the part of the scans
  // that are placed in it.
  static constexpr int kStoredMap = -1;

  std::vector<PathScan> scans;
  std::vector<PointLink> links;
  std::vector<Place> places;
  std::vector<PosePrior> priors;
  // The first scans of the parts that fit in two places about equally.
  std::vector<int> ambiguous_parts;
  int loops_closed = 0;
  int parts_joined = 0;
  double spacing = 0;  // Of the samples.
  double reach = 0;    // The usual of the places.
};

// Once all scans are tracked: numbers the parts, and sets the reach.
void FinishTracking(Path* path);

// From the samples at the middles of their sweeps to the poses at their times.
void MoveToPoses(Path* path);

}  // namespace quadopt
