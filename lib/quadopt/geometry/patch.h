#pragma once

#include <vector>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/shape.h"

namespace quadopt {

// The part of a landmark that is drawn and measured. All but `shape` is in the
// shape's own frame.
struct Patch {
  Shape shape;  // In the world.
  // Whether an extent bounds it, and not a guess from where it was observed.
  bool is_measured = false;
  // Of a plane, in y and z: what lies within an odd number of these rings.
  std::vector<std::vector<Eigen::Vector2d>> outline;
  // Of a line, cylinder or cone: where it ends along z.
  double low = 0;
  double high = 0;
  // The angle that was seen. Its middle lies at `facing` from x, or on a sphere
  // at the pole -z.
  double facing = M_PI;
  double arc = 2 * M_PI;
};

// Whether it runs along z from `low` to `high`.
bool HasEnds(const Patch& patch);
// In the world.
Eigen::Vector3d PointOnAxis(const Patch& patch, double z);
std::vector<std::vector<Eigen::Vector3d>> OutlineInWorld(const Patch& patch);
// The x and y radii of a cylinder or cone at `z`, and then `z`.
Eigen::Vector3d RingAt(const Patch& patch, double z);

// Of a plane.
double AreaOf(const Patch& patch);
// In the world: a plane's centroid, the middle of an axis, or a centre.
Eigen::Vector3d MiddleOf(const Patch& patch);

// Where the ray from `from` through `to` first meets it, as a share of the way
// between them. Infinite if it never does.
double FirstHit(const Patch& patch, const Eigen::Vector3d& from,
                const Eigen::Vector3d& to);

// In the world: points all over a plane, or a circular cylinder or cone.
Points PointsOn(const Patch& patch, double spacing);

}  // namespace quadopt
