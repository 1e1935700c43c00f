#pragma once

// The scans that are tied to each other, as a graph of their poses.

#include <map>
#include <vector>

#include "quadopt/mapping/mapping_options.h"
#include "quadopt/mapping/path/path.h"

namespace quadopt {

struct PathPart {
  std::vector<int> scans;  // Their numbers on the path.
  PoseTies ties;           // These count them from 0.
  // Of its attitude in the frame of its fixes, about the axis that is known
  // least.
  double turn_sigma = 0;
  bool is_level_assumed = false;
};

// By their numbers. The odometry's noise comes from how far its steps lie from
// the registered ones, unless the options state it.
std::map<int, PathPart> PartsOf(const Path& path,
                                const AssociationOptions& options);

// For a part with no odometry: each step is expected to be like those around
// it, within a noise that is learned as the odometry's would be.
void AssumeSteadyMotion(const Path& path, const AssociationOptions& options,
                        PathPart* part);

// Moves the part's scans to suit its ties, and takes from those the loop
// closures and priors that the solver rejects. Returns the scans of such
// priors.
std::vector<Id> SolvePart(PathPart* part, Path* path);

// Where positions are measured, moves the part onto them as one body. If they
// leave its attitude open and no gravity is measured, z is taken to be up.
void LayOnFixes(PathPart* part, Path* path);

// Where gravity is measured and no position is, turns the part level, and
// leaves its first pose free to tilt.
void LevelByGravity(PathPart* part, Path* path);

// Wheel odometry knows no height and no tilt. If the first `count` scans have
// such, and their points allow that the floor is flat, this keeps it so.
void KeepFloorFlat(int count, PathPart* part, Path* path);

}  // namespace quadopt
