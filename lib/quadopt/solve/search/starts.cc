#include "quadopt/solve/search/starts.h"

#include <algorithm>

#include "quadopt/base/stopwatch.h"
#include "quadopt/solve/search/start_checks.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/chordal_start.h"
#include "quadopt/solve/start/incremental_start.h"
#include "quadopt/solve/start/partial_tracking.h"
#include "quadopt/solve/start/placement.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

bool HasOdometryLoops(const Model& model) {
  const auto is_edge = [](const Term& term) {
    return term.kind == TermKind::kOdometry;
  };
  return std::count_if(model.terms.begin(), model.terms.end(), is_edge) >=
         model.num_poses;
}

// Only a large graph goes by a share of its measurements. A small one can
// afford every start.
bool IsNearStart(const Model& model, const State& state,
                 const Context& context) {
  return IsNearOptimum(model, state) ||
         (context.robust() && model.num_terms() >= kLargeGraphTerms &&
          IsNearOptimumAmongOutliers(model, state));
}

Start StartAt(State state, const char* name) {
  Start start;
  start.solution.state = std::move(state);
  start.solution.start = name;
  return start;
}

}  // namespace

State GivenState(const Model& model, const Context& context) {
  State state = model.guess;
  PlaceLandmarks(model, true, context, &state);
  return state;
}

std::optional<Start> GivenStart(const Model& model, Context* context) {
  if (PoseWithoutGuess(model)) return std::nullopt;
  const Stopwatch stopwatch;
  Start start = StartAt(GivenState(model, *context), "the given values");
  start.is_given = true;
  start.is_near = IsNearStart(model, start.solution.state, *context);
  // A floor that is tilted by a degree is metres off across a large building,
  // though the poses are good. Then the landmarks are placed afresh.
  if (!start.is_near && model.num_observations >= kLargeGraphTerms &&
      context->options().initialization == Initialization::kAuto) {
    State state = start.solution.state;
    PlaceLandmarks(model, false, *context, &state);
    start.is_near = IsNearStart(model, state, *context);
    if (start.is_near) start.solution.state = std::move(state);
  }
  context->initialize_seconds += stopwatch.Seconds();
  return start;
}

bool CanAverageRotations(const Model& model) {
  return (model.num_observations == 0 || HasOdometryLoops(model)) &&
         OdometrySpansPoses(model);
}

std::optional<Start> AveragedStart(const Model& model, Context* context) {
  const Stopwatch stopwatch;
  std::optional<State> state = ChordalStart(model);
  if (state) PlaceLandmarks(model, false, *context, &*state);
  // Only now can priors on landmarks say where the map stands.
  if (state && !model.graph->landmark_priors.empty())
    MoveToAnchors(model, &*state);
  context->initialize_seconds += stopwatch.Seconds();
  if (!state) return std::nullopt;
  return StartAt(std::move(*state), "chordal rotation averaging");
}

Start GrownStart(const Model& model, int attempt, Context* context) {
  const Stopwatch stopwatch;
  IncrementalStart built = BuildIncrementally(model, attempt, context);
  context->initialize_seconds += stopwatch.Seconds();
  Start start =
      StartAt(std::move(built.state), "registering each pose to a growing map");
  start.solution.ambiguous_poses = std::move(built.ambiguous_poses);
  start.solution.has_underdetermined_start = built.underdetermined;
  if (attempt >= kSystematicAttempts)
    start.max_cost_share = kRandomRestartCostShare;
  return start;
}

Start TrackedStart(const Model& model, const State& rough, Context* context) {
  const Stopwatch stopwatch;
  Start start = StartAt(TrackPartialViews(model, rough, context),
                        "tracking partial observations");
  context->initialize_seconds += stopwatch.Seconds();
  return start;
}

}  // namespace quadopt
