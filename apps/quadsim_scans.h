#pragma once

// quadsim --scans: LiDAR scans in place of a graph.

#include <string>

#include "quadopt/base/option_table.h"
#include "quadopt/sim/scan_scene.h"
#include "quadopt/sim/simulate.h"

namespace quadopt {

enum class SceneKind { kRoom, kStreet };

struct ScanSimulationFlags {
  std::string folder;
  SceneKind scene = SceneKind::kRoom;
  double rate = 2;
  double speed = 5;
  bool clutter = false;
  bool merged = false;
  // Each replaces the scene's own value only if it is given.
  double range_noise = 0.01;
  Lidar lidar;
};

void AddScanSimulationFlags(ScanSimulationFlags* flags, OptionTable* table);

// Throws UsageError if a flag was given that only the other mode reads.
void CheckSimulationMode(const OptionTable& table);

// Takes the seed, and the count of poses and odometry noise if they were given,
// from `shared`.
int SimulateScans(const ScanSimulationFlags& flags,
                  const SimulationOptions& shared, const OptionTable& table);

}  // namespace quadopt
