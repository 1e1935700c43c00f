#pragma once

// Cheap tests that say which starts are worth a descent.

#include <vector>

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Whether no measured direction is far off at `state`, and the offsets are
// small beside the distances measured.
bool IsNearOptimum(const Model& model, const State& state);

// The same for a third of the measurements of nearly every pose. A pose graph
// never passes, since odometry alone would make up that third.
bool IsNearOptimumAmongOutliers(const Model& model, const State& state);

// Whether `chi2`, by term, looks like an optimum already: noise explains it,
// and it is spread over all terms. Dead reckoning leaves its odometry exact.
bool LooksSolved(const Model& model, const std::vector<double>& chi2);

// Whether noise explains a solution's residuals, so that a better optimum is
// unlikely. With `by_own_scale`, a measurement must not stand out from the
// others even where the sigmas are stated too large.
bool IsExplainedByNoise(const Model& model, const Solution& solution,
                        bool by_own_scale);

// Whether nearly every pose keeps a third of its measurements.
bool KeepsMostPosesSupported(const Model& model, const Solution& solution);

// Whether the poses of two states are turned so little apart that both descend
// to one optimum.
bool ShareBasin(const Model& model, const State& a, const State& b);

// Whether both states close each loop of edges by turning the same way round.
// Where they do not, no descent leads from one to the other.
bool WindAlike(const Model& model, const State& a, const State& b);

}  // namespace quadopt
