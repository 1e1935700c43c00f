#pragma once

#include <vector>

#include "quadopt/geometry/patch.h"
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
  Patch patch;
  Points points;
  Eigen::AlignedBox3d box;
  double scatter = 0;  // The RMS distance of the scans' points, if known.
  bool has_sides = true;
};

// Of the spheres that have a value, and the planes, cylinders and cones that
// also have an extent.
std::vector<SeenPatch> PatchesOf(const Graph& graph, double spacing);

// Whether they are of one type, and about parallel. Planes that have sides must
// face one way.
bool AreAlike(const SeenPatch& a, const SeenPatch& b);

// The RMS distance of the first one's points from the second's surface.
double GapFrom(const SeenPatch& a, const SeenPatch& b);

// The least gap that shows two patches to be different surfaces.
double LeastTellingGap(const SeenPatch& a, const SeenPatch& b);

// The smaller one gives the points, as its surface says little of what lies
// beyond it.
bool AreDifferent(const SeenPatch& a, const SeenPatch& b);

}  // namespace quadopt
