#include "quadopt/solve/search/gaps.h"

#include <utility>

#include "quadopt/solve/factors/kinds/odometry.h"
#include "quadopt/solve/search/misfit.h"
#include "quadopt/solve/search/starts.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {
namespace {

// Under a loss, a gap cannot be told from wrong measurements.
bool MayHaveGaps(const Model& model, const Context& context) {
  return !context.robust() && model.num_observations >= kLargeGraphTerms;
}

State ReckonedThroughTangles(const Model& model, State state) {
  std::vector<bool> is_tangled(model.variables.size());
  for (const Term& term : model.terms) {
    const Misfit misfit = MisfitOf(term, state);
    if (misfit.offset <= kBasinOffsetShare * misfit.range &&
        misfit.turn <= kTangledTurn)
      continue;
    for (const int v : term.Tied()) is_tangled[v] = !model.variables[v].held;
  }
  for (int v = 0; v < model.num_variables(); ++v) {
    for (const int t : model.TermsOf(v)) {
      const Term& term = model.terms[t];
      const int from = term.variables[0];
      if (!is_tangled[v] || !term.CanPlace() || from >= v) continue;
      const Rigid3 pose = ToRigid3(state[from]);
      state[v] =
          term.IsView()
              ? ToBlock(pose * term.As<ShapeError>().error.observed)
              : ToBlock(pose * term.As<RelativePoseError>().error.from_from_to);
      break;
    }
  }
  return state;
}

}  // namespace

bool CloseGaps(const Model& model, Context* context, State* state) {
  if (!MayHaveGaps(model, *context)) return false;
  int gaps = 0;
  int turned = 0;
  for (const Term& term : model.terms) {
    const Misfit misfit = MisfitOf(term, *state);
    gaps += misfit.offset > misfit.range;
    turned += misfit.turn > kBasinTurn;
  }
  if (gaps <= 2 * turned || IsNearOptimum(model, *state)) return false;
  DescentOptions options;
  options.stage = "closing gaps";
  options.max_iterations = 1;
  options.radius = kUndampedRadius;
  options.holds_turns = true;
  options.pins = SuspectedPins(model, *state, {});
  Descend(model, options, context, state);
  return true;
}

void Untangle(const Model& model, Context* context, State* state) {
  if (!MayHaveGaps(model, *context) || IsNearOptimum(model, *state)) return;
  State untangled = ReckonedThroughTangles(model, *state);
  CloseGaps(model, context, &untangled);
  if (IsNearOptimum(model, untangled)) *state = std::move(untangled);
}

}  // namespace quadopt
