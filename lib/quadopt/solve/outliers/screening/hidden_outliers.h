#pragma once

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Whether a plain solve's wrong loop closures hide under sigmas that are too
// large. `variance` is its chi2 over its degrees of freedom.
bool HidesWrongLoopClosures(const Model& model, double variance,
                            Context context);

}  // namespace quadopt
