#pragma once

// The last descent under the paper's errors, which are not the likelihood.

#include <vector>

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// A state of `baseline` as one of the likelihood's model. They differ only
// under `full`; coefficients that give no shape keep that of `fallback`.
State FromBaseline(const Model& baseline, const State& state,
                   const State& fallback);

// Descends from the likelihood's optimum, without what it rejected, and from
// the given values, and returns the better. Plain descent from the given values
// is all that Initialization::kGiven asks for, unless outliers must be found.
Solution SolveBaseline(const Model& baseline, const Model& likelihood,
                       const Solution* optimum, Context* context);

// The landmarks whose coefficients are no longer of their type.
std::vector<Id> DriftedLandmarks(const Model& baseline, const State& state);

}  // namespace quadopt
