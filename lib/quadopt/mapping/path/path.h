#pragma once

// The scans' poses as their points tell them, before any shape is sought. Scans
// are numbered on through the recordings.

#include <optional>
#include <vector>

#include "quadopt/geometry/rigid3.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// A relative pose, measured by registering points.
struct PointLink {
  int from = 0;
  int to = 0;
  Rigid3 from_from_to;
  Matrix6d information = Matrix6d::Zero();  // Over the steps of `to`.
};

// How a scan came to its place after the one before it.
enum class Tie {
  kFirst,       // Of its recording, or of those with points.
  kRegistered,  // Its points agree with those before.
  kGuessed,    // The same, but as well after another step; it took the shorter.
  kSlipped,    // They agree, but far from where the odometry has it.
  kUnchecked,  // By the odometry; it shares too little with those before.
  kEmpty,      // By the odometry or nothing; it has too few points.
  kContradicted,  // By the odometry, though its points speak against that.
  kLost,          // By nothing: it begins a part.
};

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
  // Of the sensor during the sweep, in its own frame, per second.
  Vector6d velocity = Vector6d::Zero();
};

// What was wrong with a recording's odometry as a whole.
struct OdometryFault {
  enum Kind { kNone, kInverted, kOtherUnit, kAtRest, kOtherFrame, kUnrelated };
  Kind kind = kNone;
  double factor = 1;  // Takes its lengths to the clouds' unit.

  bool IsCorrectable() const { return kind <= kOtherUnit; }
};

struct Path {
  // Stands for a stored map as a link's `from`, and as the part of the scans
  // that are placed in it.
  static constexpr int kStoredMap = -1;

  std::vector<PathScan> scans;
  std::vector<PointLink> links;
  std::vector<OdometryFault> faults;  // One for each recording.
  // The first scans of the parts that fit in two places about equally.
  std::vector<int> ambiguous_parts;
  int loops_closed = 0;
  int parts_joined = 0;
  double spacing = 0;  // Of the samples.
};

Odometry EdgeOf(const PointLink& link);
// To the next pose.
Odometry EdgeOfStep(int from, const Rigid3& step, double rotation_sigma,
                    double translation_sigma);

// Moves the scans to suit their links and odometry. The first of each part
// stays, but for those that are placed in a stored map.
void SolvePoses(const std::vector<PointLink>& links, double spacing,
                std::vector<PathScan>* scans);

}  // namespace quadopt
