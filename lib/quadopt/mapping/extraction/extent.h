#pragma once

#include <Eigen/Core>
#include <vector>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// How far apart the points that stand for a shape's area are kept, in a scan of
// this scale: closer on a narrow shape.
double FootprintSpacing(const Points& points, double scale);

// Enough of a surface's points for ExtentOf.
Points FootprintOn(const Surface& surface, const Points& points,
                   double spacing);

// How much of a surface the points cover, in their frame, and with no more
// digits than their spacing warrants. Needs at least one point. The footprint
// stands for `count` points, whose own spacing says how far it may fall short.
Extent ExtentOf(const Surface& surface, const Points& footprint, double spacing,
                std::size_t count = 0);

}  // namespace quadopt
