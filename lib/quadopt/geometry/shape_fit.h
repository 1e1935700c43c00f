#pragma once

#include <vector>

#include "quadopt/geometry/shape.h"

namespace quadopt {

// Shapes of a class that pass near all the points, by linear least squares and
// with no guess. They are for a caller to choose among and to refine, and there
// may be none.
std::vector<Shape> ShapesThrough(const std::vector<Eigen::Vector3d>& points,
                                 ShapeClass shape_class);

}  // namespace quadopt
