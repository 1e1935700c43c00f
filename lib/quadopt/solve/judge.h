#pragma once

// Cheap tests that say which starts are worth a descent.

#include <vector>

#include "quadopt/solve/solution.h"

namespace quadopt {

// Whether no measured direction is far off at `state`, and the offsets are
// small beside the distances measured.
bool LooksFair(const Model& model, const State& state);

// Whether nearly every pose has a third of its measurements fair. Loop closures
// alone never pass, as their odometry would outvote them.
bool LooksFairAmongOutliers(const Model& model, const State& state);

// Whether `chi2`, by term, looks like an optimum already: explained by the
// noise, and shared by all terms, which that of dead reckoning is not.
bool LooksSolved(const Model& model, const std::vector<double>& chi2);

// Whether noise explains a solution's residuals, so that a better optimum is
// unlikely. With `by_own_scale`, a measurement must not stand out from the
// others even where the sigmas are stated too large.
bool IsPlausible(const Model& model, const Solution& solution,
                 bool by_own_scale);

// Whether nearly every pose keeps a third of its measurements.
bool ExplainsMost(const Model& model, const Solution& solution);

// Whether the poses of two states are turned so little apart that both descend
// to one optimum.
bool ShareBasin(const Model& model, const State& a, const State& b);

}  // namespace quadopt
