#pragma once

// Scenes for a simulated LiDAR. The seed moves and resizes their furniture.

#include <Eigen/Geometry>
#include <cstdint>
#include <vector>

#include "quadopt/geometry/shape.h"
#include "quadopt/sim/random.h"

namespace quadopt {

// Things that a LiDAR sees and that are no plane, sphere, cylinder or cone.

// All within `rounding` of a box, stretched along its axes. That gives boxes
// with round corners, ellipsoids, and limbs of oval section.
struct ClutterBody {
  Rigid3 world_from_body;
  Eigen::Vector3d half_box = Eigen::Vector3d::Zero();
  double rounding = 0;
  Eigen::Vector3d stretch = Eigen::Vector3d::Ones();
  // How far a ray gets into foliage, on average; 0 for a solid.
  double free_path = 0;

  // The radius of a ball about its centre that holds it.
  double Reach() const;
  // The range at which the ray ends on it, or `limit` if not before that.
  double Range(const Eigen::Vector3d& eye, const Eigen::Vector3d& ray,
               double limit, Random* random) const;
};

// Each stands on the x-y plane of `world_from_foot`, within `radius` of its z
// axis.
std::vector<ClutterBody> RoundedBox(const Rigid3& world_from_foot,
                                    double radius, Random* random);
std::vector<ClutterBody> Bush(const Rigid3& world_from_foot, double radius,
                              Random* random);
std::vector<ClutterBody> Person(const Rigid3& world_from_foot, Random* random);

inline constexpr double kPersonRadius = 0.35;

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
