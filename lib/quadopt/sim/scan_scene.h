#pragma once

// Scenes for a simulated LiDAR. The seed moves and resizes their furniture.

#include <cstdint>
#include <vector>

#include "quadopt/geometry/shape.h"
#include "quadopt/sim/clutter.h"

namespace quadopt {

// The part of a shape that lies within a box.
struct SceneSurface {
  Shape shape;
  Eigen::AlignedBox3d bounds;
};

// A spinning scanner, with beams evenly spaced in elevation.
struct Lidar {
  int beams = 32;
  int columns = 720;
  double lowest_elevation = -0.5;
  double highest_elevation = 0.5;
  double max_range = 60;
};

struct ScanScene {
  std::vector<SceneSurface> surfaces;
  std::vector<SceneSurface> absorbers;  // These stop a ray with no return.
  std::vector<Rigid3> world_from_sensor;
  Lidar lidar;
  // What suits the scene: the sigmas of a range, and of a step of odometry.
  double range_sigma = 0;
  double odometry_rotation_sigma = 0;
  double odometry_translation_sigma = 0;
  double seconds_per_scan = 0.5;
  std::vector<ClutterBody> clutter;
  Eigen::AlignedBox2d open_ground;  // Where clutter may stand, at z = 0.
};

// One lap of a 12 x 9 m room with two pillars, two pipes, a ball, a cone, and a
// partition whose faces are 0.1 m apart.
ScanScene RoomScene(int scans, std::uint64_t seed);

// A drive, at `step` metres between scans, past poles and stepped facades.
ScanScene StreetScene(int scans, std::uint64_t seed, double step = 2.5);

// Scatters boxes with round corners, bushes and people over the open ground,
// clear of the path, the surfaces and each other.
void AddClutter(std::uint64_t seed, ScanScene* scene);

}  // namespace quadopt
