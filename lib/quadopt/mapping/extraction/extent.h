#pragma once

#include <Eigen/Core>
#include <vector>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

using Ring = std::vector<Eigen::Vector2d>;

// The borders of the area that points cover, where they lie about `spacing`
// apart. A place is covered if it lies within an odd number of the rings. Gaps
// of a few spacings are closed, and specks are left out.
std::vector<Ring> TraceOutline(const std::vector<Eigen::Vector2d>& points,
                               double spacing);

// How far apart the points that stand for a shape's area are kept, in a scan of
// this scale: closer on a narrow shape.
double FootprintSpacing(const Points& points, double scale);

// How much of a surface the points cover, in their frame, and with no more
// digits than their spacing warrants. Needs at least one point.
Extent ExtentOf(const Surface& surface, const Points& footprint,
                double spacing);

}  // namespace quadopt
