#pragma once

#include <vector>

#include "quadopt/geometry/polygon.h"

namespace quadopt {

// The borders of the area that points cover, where they lie about `spacing`
// apart. A place is covered if it lies within an odd number of the rings. Gaps
// of a few spacings are closed, and specks are left out. The borders run
// `margin` beyond the outermost points.
std::vector<Ring> TraceOutline(const std::vector<Eigen::Vector2d>& points,
                               double spacing, double margin);

// The places of enough of the points for that: one in each cell, and the
// outermost of each cell at a border.
std::vector<int> PointsForOutline(const std::vector<Eigen::Vector2d>& points,
                                  double spacing);

}  // namespace quadopt
