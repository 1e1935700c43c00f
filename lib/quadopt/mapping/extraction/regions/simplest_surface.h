#pragma once

// The one criterion by which a type is chosen. Each type is fitted to the same
// points, and the least
//
//   RMS distance / curved_gain ^ bends
//
// wins. A plane has no bends. A cylinder has one, and so have two planes that
// meet in an edge. A sphere, which curves both ways, has two, and so has a
// cone, which curves and tapers. Unlike a likelihood, this does not come to
// favour the richest type as points are added, which on a real surface it must
// not: dents and a sensor's distortion do not average out.

#include <optional>

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"
#include "quadopt/mapping/extraction/extraction_options.h"

namespace quadopt {

// More points than this change no choice.
inline constexpr std::size_t kPointsForAType = 160;

// The winner among the fits that turn through `min_arc`, so that a wall which
// bulges is a plane. `normals`, of either sign, and `hint` only help the fits
// to start, and no point counts as farther than `outlier_distance`. Empty where
// an edge wins, which a curve would merely round off.
std::optional<Surface> SimplestSurface(const Points& points,
                                       const Points& normals,
                                       const std::optional<Surface>& hint,
                                       const ExtractionOptions& options,
                                       double outlier_distance = HUGE_VAL);

// How far round a curved surface the points reach, in radians: the evenly
// covered arc whose mean outward direction is as short as theirs.
double ArcOf(const Surface& surface, const Points& points);

}  // namespace quadopt
