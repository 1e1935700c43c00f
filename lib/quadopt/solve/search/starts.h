#pragma once

// The kinds of start that the search tries.

#include <optional>
#include <vector>

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Where a descent begins.
struct Start {
  Solution solution;
  bool is_given = false;
  // Whether it looks near enough to an optimum for undamped steps.
  bool is_near = true;
  // Its result counts only below this share of the best cost so far.
  std::optional<double> max_cost_share;
};

// The graph's values, with landmarks that have none placed from the poses.
State GivenState(const Model& model, const Context& context);

// Empty if a pose has no guess.
std::optional<Start> GivenStart(const Model& model, Context* context);

// Whether odometry holds enough for AveragedStart. That believes every edge, so
// loop closures must have been screened.
bool CanAverageRotations(const Model& model);
// Empty if the weights defeat its factorization.
std::optional<Start> AveragedStart(const Model& model, Context* context);

// Each `attempt` grows its map in another way.
Start GrownStart(const Model& model, int attempt, Context* context);

// For a graph with partial observations. Each pose moves on from the one before
// as it does in `rough`.
Start TrackedStart(const Model& model, const State& rough, Context* context);

// Cheap tests that say which starts are worth a descent.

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
