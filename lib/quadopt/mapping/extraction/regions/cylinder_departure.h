#pragma once

// Two things that fit a cylinder about as well as a stem does, and are none.
// Their departures from it have a pattern, which bark and noise lack.

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"

namespace quadopt {

// The RMS of the part of the distances that is the same all along the axis, as
// it is on a steel section or a box's edge, beyond what chance gives.
double ProfileDeparture(const Surface& cylinder, const Points& points);

// The cylinder's radius over that with which its axis bends, less three of its
// sigmas. A long-radius elbow has a third.
double LeastBend(const Surface& cylinder, const Points& points);

}  // namespace quadopt
