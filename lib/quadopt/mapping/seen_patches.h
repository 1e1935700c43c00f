#pragma once

#include <vector>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Walls repeat themselves, and it is pillars and pipes that tell one corner
// from another. So they are sampled this much more finely.
inline constexpr double kDensityOfCurves = 3;

// A landmark's surface, and points all over what was seen of it.
struct SeenPatch {
  int record = 0;
  Surface surface;
  Points points;
  Eigen::AlignedBox3d box;
};

// Of the spheres that have a value, and the planes, cylinders and cones that
// also have an extent, which must be in the world's frame.
std::vector<SeenPatch> PatchesOf(const Graph& graph, double spacing);

}  // namespace quadopt
