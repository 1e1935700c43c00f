#pragma once

// Scenes for a simulated LiDAR. The seed moves and resizes their furniture.

#include <cstdint>
#include <vector>

#include "quadopt/geometry/shape.h"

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
};

// One lap of a 12 x 9 m room with two pillars, two pipes, a ball, a cone, and a
// partition whose faces are 0.1 m apart.
ScanScene RoomScene(int scans, std::uint64_t seed);

// A drive, at 2.5 m between scans, past poles and stepped facades.
ScanScene StreetScene(int scans, std::uint64_t seed);

}  // namespace quadopt
