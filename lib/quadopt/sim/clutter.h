#pragma once

// Things that a LiDAR sees and that are no plane, sphere, cylinder or cone.

#include <Eigen/Geometry>
#include <vector>

#include "quadopt/sim/random.h"

namespace quadopt {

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

}  // namespace quadopt
