#pragma once

#include <optional>

#include "quadopt/extraction/extraction_options.h"
#include "quadopt/extraction/point_set.h"
#include "quadopt/extraction/surface.h"

namespace quadopt {

// Fits each type and returns the simplest that explains the points: a plane,
// then a cylinder or sphere, then a cone. The less simple must fit clearly
// better, and turn through a real arc, so that a wall which bulges is a plane.
// `normals`, of either sign, and `hint` only help the fits to start. Empty for
// two planes that meet in an edge, which a curve would merely round off.
std::optional<Surface> SimplestSurface(const Points& points,
                                       const Points& normals,
                                       const std::optional<Surface>& hint,
                                       const ExtractionOptions& options);

}  // namespace quadopt
