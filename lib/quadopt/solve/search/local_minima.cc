#include "quadopt/solve/search/local_minima.h"

#include "quadopt/solve/outliers/graduation.h"
#include "quadopt/solve/outliers/mistied_landmarks.h"
#include "quadopt/solve/outliers/open_loops.h"
#include "quadopt/solve/outliers/stray_poses.h"
#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/partial_fit.h"
#include "quadopt/solve/start/placement.h"

namespace quadopt {
namespace {

void MoveAndDescend(const Model& model, Context* context, Solution* solution) {
  if (model.num_views == 0) return;
  for (int round = 0; round < kMaxMovingRounds; ++round) {
    if (context->interrupted() || solution->cut_short()) return;
    Solution moved = *solution;
    const bool refitted =
        RefitPartlySeenLandmarks(model, *context, &moved.state);
    if (!MoveMisplacedVariables(model, moved.chi2, *context, &moved.state) &&
        !refitted)
      return;
    PrepareDescent(model, *context, &moved);
    Converge(model, kUndampedRadius, context, &moved);
    if (!Improves(moved, *solution)) return;
    *solution = std::move(moved);
  }
}

}  // namespace

void EscapeLocalMinima(const Model& model, Context* context,
                       Solution* solution) {
  MoveAndDescend(model, context, solution);
  if (context->options().robust == RobustLoss::kGnc && solution->converged() &&
      CloseOpenLoops(model, context, solution)) {
    MoveAndDescend(model, context, solution);
  }
}

void UndoFalseConsensus(const Model& model, Context* context,
                        Solution* solution) {
  if (context->options().robust != RobustLoss::kGnc ||
      !solution->rejected.Any() || model.num_observations == 0)
    return;
  if (ReturnRunawayPoses(model, solution)) ApplyGate(model, *context, solution);
  if (!solution->converged()) return;
  const bool landmarks_moved = MoveMistiedLandmarks(model, *context, solution);
  if (ReturnStrayPoses(model, *context, &solution->state) || landmarks_moved) {
    // The pins were aimed at where the poses stood.
    PrepareDescent(model, *context, solution);
    Graduate(model, 0, {}, kUndampedRadius, context, solution);
    if (ReturnRunawayPoses(model, solution))
      ApplyGate(model, *context, solution);
  }
  HoldWeakPosesAtGuess(model, context, solution);
}

}  // namespace quadopt
