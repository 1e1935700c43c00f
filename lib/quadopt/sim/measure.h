#pragma once

#include "quadopt/sim/random.h"
#include "quadopt/sim/simulate.h"

namespace quadopt {

Rigid3 Perturbed(const Rigid3& a_from_b, const PoseNoise& noise,
                 Random* random);

// Turns the shape about its origin, shifts it, and changes each of its sizes.
Shape Perturbed(const Shape& shape, const ShapeNoise& noise, Random* random);

// The same surface with nothing left that a sensor at the frame's origin could
// not know: its axes are renamed and flipped, and its origin lies within
// `slide` of the point nearest the sensor. No record holds a free spin.
Shape Disguised(const Shape& shape, double slide, Random* random);

// The shape's coefficients, times a factor of either sign from 1/256 to 256.
Quadric ScaledCoefficients(const Shape& shape, Random* random);

}  // namespace quadopt
