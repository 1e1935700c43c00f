#include "quadopt/solve/baseline.h"

#include <optional>

#include "quadopt/geometry/quadric_drift.h"
#include "quadopt/solve/search/starts.h"
#include "quadopt/solve/start/placement.h"
#include "quadopt/solve/thresholds.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {
namespace {

bool HoldsCoefficients(const Model& model, int variable) {
  return model.variables[variable].layout == &CoefficientLayout();
}

// A state of the likelihood's model as one of `baseline`.
State ToBaseline(const Model& baseline, const State& state) {
  State converted = state;
  for (int v = baseline.num_poses; v < baseline.num_variables(); ++v) {
    if (!HoldsCoefficients(baseline, v)) continue;
    Quadric::Map(converted[v].data()) = Compose(baseline.ShapeOf(state, v));
  }
  return converted;
}

// Pins are in the likelihood's blocks, which for some landmarks are not these.
std::vector<Pin> PinsFor(const Model& baseline, const std::vector<Pin>& pins) {
  std::vector<Pin> usable;
  for (const Pin& pin : pins) {
    if (HoldsCoefficients(baseline, pin.variable)) continue;
    if (pin.rows.cols() == baseline.variables[pin.variable].layout->block_size)
      usable.push_back(pin);
  }
  return usable;
}

// The paper's translation error projects on the observed axes, so it depends on
// where along a plane or axis the origin lies. Letting origins slide is what
// widens its basin, but they run off without end; so they slide only while the
// cost falls fast, and then go back to where they were seen.
void SlideIntoBasin(const Model& baseline, Context* context,
                    Solution* solution) {
  DescentOptions options;
  options.max_iterations = context->options().max_iterations / 2;
  options.function_tolerance = 1e-3;
  options.excluded = solution->rejected;
  options.slide_origins = true;
  solution->descent = Descend(baseline, options, context, &solution->state);
  CanonicalizeLandmarks(baseline, &solution->state);
}

}  // namespace

State FromBaseline(const Model& baseline, const State& state,
                   const State& fallback) {
  State converted = state;
  for (int v = baseline.num_poses; v < baseline.num_variables(); ++v) {
    if (!HoldsCoefficients(baseline, v)) continue;
    const ShapeClass shape_class = baseline.variables[v].shape_class;
    const std::optional<Shape> shape = DecomposeAs(
        Quadric::Map(state[v].data()), Traits(shape_class).type, HUGE_VAL);
    converted[v] =
        shape ? ToBlock(WithClass(*shape, shape_class)) : fallback[v];
  }
  return converted;
}

Solution SolveBaseline(const Model& baseline, const Model& likelihood,
                       const Solution* optimum, Context* context) {
  std::optional<Solution> best;
  if (optimum != nullptr) {
    best.emplace();
    best->first_state = best->state = ToBaseline(baseline, optimum->state);
    best->start = "the optimum of the decomposed likelihood";
    best->pins = PinsFor(baseline, optimum->pins);
    best->rejected = optimum->rejected;
    best->ambiguous_poses = optimum->ambiguous_poses;
    ConvergeOnInliers(baseline, kDampedRadius, context, &*best);
    if (context->interrupted() || PoseWithoutGuess(likelihood))
      return std::move(*best);
  }
  const State start = GivenState(likelihood, *context);
  Solution given;
  given.state = ToBaseline(baseline, start);
  for (int v = 0; v < baseline.num_variables(); ++v) {
    if (baseline.variables[v].has_guess) given.state[v] = baseline.guess[v];
  }
  given.first_state = given.state;
  given.start = "the given values";
  given.pins = PinsFor(baseline,
                       best ? optimum->pins : SuspectedPins(likelihood, start));
  if (best) given.rejected = best->rejected;
  if (context->options().parameterization == Parameterization::kDecomposed &&
      !IsNearOptimum(likelihood, start)) {
    SlideIntoBasin(baseline, context, &given);
  }
  ConvergeOnInliers(baseline, kDampedRadius, context, &given);
  if (best && !(given.cost < best->cost * (1 - kBaselineGainShare) - 1e-12))
    return std::move(*best);
  return given;
}

std::vector<Id> DriftedLandmarks(const Model& baseline, const State& state) {
  std::vector<Id> drifted;
  for (int v = baseline.num_poses; v < baseline.num_variables(); ++v) {
    if (!HoldsCoefficients(baseline, v) || baseline.variables[v].fixed)
      continue;
    const ShapeType type = Traits(baseline.variables[v].shape_class).type;
    if (HasDrifted(Quadric::Map(state[v].data()), type))
      drifted.push_back(baseline.IdOf(v));
  }
  return drifted;
}

}  // namespace quadopt
