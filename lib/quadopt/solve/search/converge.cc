#include "quadopt/solve/search/converge.h"

#include <algorithm>

#include "quadopt/solve/outliers/graduation.h"
#include "quadopt/solve/outliers/mistied_landmarks.h"
#include "quadopt/solve/outliers/stray_poses.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/loose_bodies.h"
#include "quadopt/solve/start/partial_fit.h"
#include "quadopt/solve/start/placement.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {
namespace {

// A descent that drags on may be creeping along a nearly free direction that
// its start hid; it then begins again with that direction pinned. One that
// drags on further has residuals so large that damping only crawls, and dogleg
// steps finish it several times sooner.
void DescendWithFallbacks(const Model& model, DescentOptions options,
                          Context* context, Solution* solution) {
  const State& start = solution->first_state;
  int left = options.max_iterations;
  const auto ends_within = [&](int iterations) {
    options.max_iterations = std::min(left, iterations);
    left -= options.max_iterations;
    ContinueDescent(model, options, context, solution);
    return solution->descent.status != Status::kNotConverged || left == 0;
  };
  const bool is_at_start = solution->state == start;
  if (ends_within(kIterationsBeforePinning)) return;
  std::vector<Pin> pins =
      FindFreedom(model, solution->state, start, options.excluded, 1).pins;
  if (is_at_start && CountDirections(pins) > CountDirections(options.pins)) {
    options.pins = solution->pins = std::move(pins);
    solution->state = start;
  }
  if (ends_within(kIterationsBeforeDogleg)) return;
  options.dogleg = true;
  ends_within(left);
}

}  // namespace

void PrepareDescent(const Model& model, const Context& context,
                    Solution* solution) {
  CanonicalizeLandmarks(model, &solution->state);
  solution->pins = SuspectedPins(
      model, solution->state, GrossOutliers(model, solution->state, context));
  solution->first_state = solution->state;
}

void Converge(const Model& model, double radius, Context* context,
              Solution* solution) {
  if (context->options().robust == RobustLoss::kGnc && MayHoldOutliers(model)) {
    Graduate(model, StartingWidth(model, solution->state, *context), radius,
             context, solution);
    return;
  }
  DescentOptions options = FullDescent(*context, radius, *solution);
  options.kernel = ChosenKernel(*context);
  DescendWithFallbacks(model, std::move(options), context, solution);
  ApplyGate(model, *context, solution);
}

void EscapeLocalMinima(const Model& model, Context* context,
                       Solution* solution) {
  if (model.num_views == 0 && !model.has_bearing_ranges) return;
  for (int round = 0; round < kMaxMovingRounds; ++round) {
    if (context->interrupted() || solution->cut_short()) return;
    Solution moved = *solution;
    bool refitted = RefitPartlySeenLandmarks(model, *context, &moved.state);
    refitted |= RefitLooseBodies(model, *context, &moved.state);
    if (!MoveMisplacedVariables(model, moved.chi2, *context, &moved.state) &&
        !refitted)
      return;
    PrepareDescent(model, *context, &moved);
    Converge(model, kUndampedRadius, context, &moved);
    if (!Improves(moved, *solution)) return;
    *solution = std::move(moved);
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
    Graduate(model, 0, kUndampedRadius, context, solution);
    if (ReturnRunawayPoses(model, solution))
      ApplyGate(model, *context, solution);
  }
  HoldWeakPosesAtGuess(model, context, solution);
}

}  // namespace quadopt
