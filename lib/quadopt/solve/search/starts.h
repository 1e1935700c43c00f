#pragma once

// The kinds of start that the search tries.

#include <optional>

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

}  // namespace quadopt
