#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/solve/factors/kinds/observation.h"
#include "quadopt/solve/factors/noise_reader.h"

namespace quadopt {

// An observation's error for a landmark of the given class, with its noise
// brought to that error's rows and scaled by `weight`. `sigmas` serve where it
// has no information matrix. `indefinite` is set if that had to be repaired.
Whitened<ShapeError> MakeShapeError(const Observation& observation,
                                    ShapeClass shape_class,
                                    const Sigmas& sigmas, double weight,
                                    bool* indefinite);

// One weight for all ten coefficients: 1 over the RMS of what the observation's
// noise does to them.
double CoefficientWeight(const Whitened<ShapeError>& observation);

}  // namespace quadopt
