#include "quadopt/solve/likelihood.h"

#include <algorithm>
#include <climits>

#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/descent/rigid_links.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/robust_search.h"
#include "quadopt/solve/search/search.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/placement.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {
namespace {

// How much of the stated variance the residuals show. Never more than all, for
// a pin on what is not free would raise it, and so confirm itself.
double VarianceFactor(const Model& model, const std::vector<double>& chi2,
                      const TermMask& rejected) {
  const double sum = SumChi2(chi2, rejected);
  const int dof = DegreesOfFreedom(model, rejected);
  // A few residuals say little about the noise, unless they vanish.
  if (dof <= 0 || (dof < 10 && sum > 1e-9)) return 1;
  return std::min(sum / dof, 1.0);
}

// Lets go of the pins, and stays there if that gains more than noise can.
void TryReleasing(const Model& model, Context* context, Solution* solution) {
  DescentOptions options;
  options.max_iterations =
      std::min(context->options().max_iterations, kReleaseIterations);
  options.function_tolerance = kReleaseTolerance;
  options.radius = kReleaseRadius;
  options.pins = solution->weak_pins;
  options.excluded = solution->rejected;
  State state = solution->state;
  Descend(model, options, context, &state);
  std::vector<double> chi2 = EachChi2(model, state);
  const double gain = SumChi2(solution->chi2, solution->rejected) -
                      SumChi2(chi2, solution->rejected);
  const double variance =
      std::max(VarianceFactor(model, chi2, solution->rejected), 1e-9);
  if (!ExceedsChiSquare(gain / variance / 2, CountDirections(solution->pins),
                        kReleaseSigmas))
    return;
  // The pins stay listed, so that a descent to the full tolerance follows.
  solution->state = std::move(state);
  solution->chi2 = std::move(chi2);
}

// Where a change of pins concerns a few variables of a large graph, descends on
// those and their neighbours alone. Returns whether that was enough: it gained
// too little for the rest to notice.
bool ConvergeAround(const Model& model, const std::vector<int>& variables,
                    Context* context, Solution* solution) {
  std::vector<bool> moves(model.variables.size());
  for (const int v : variables) {
    moves[v] = true;
    for (const int t : model.TermsOf(v)) {
      const int other = model.terms[t].Other(v);
      if (other >= 0 && model.TermsOf(other).size() < kSteadyingTerms)
        moves[other] = true;
    }
  }
  if (kLocalDescentRatio * std::count(moves.begin(), moves.end(), true) >
      model.num_variables())
    return false;
  DescentOptions options = FullDescent(*context, kUndampedRadius, *solution);
  const bool gated = context->options().robust == RobustLoss::kGnc;
  if (!gated) options.kernel = ChosenKernel(*context);
  for (int v = 0; v < model.num_variables(); ++v) {
    if (!moves[v]) options.also_held.push_back(v);
  }
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if ((gated && solution->rejected[t]) ||
        std::none_of(term.variables, term.variables + term.arity(),
                     [&](int v) { return moves[v]; })) {
      options.excluded.Set(t, model);
    }
  }
  const double before = SumChi2(solution->chi2, solution->rejected);
  const bool converged =
      Descend(model, options, context, &solution->state).status ==
      Status::kConverged;
  solution->chi2 = EachChi2(model, solution->state);
  const double after = SumChi2(solution->chi2, solution->rejected);
  if (!solution->descent.history.empty())
    solution->descent.history.back() += after - before;
  return converged &&
         std::abs(after - before) <=
             kLocalDescentTolerances * options.function_tolerance * before;
}

// Free directions that depend on each other can curve away from a far target,
// and the pins then drag poses off without bound. They are better left where
// they were.
bool HasRunOff(const Model& model, const Solution& before,
               const Solution& after, const State& targets) {
  double reach_before = 0;
  double reach_after = 0;
  for (int v = 0; v < model.num_poses; ++v) {
    const Eigen::Vector3d target = PositionOf(targets[v].data());
    reach_before =
        std::max({reach_before, target.norm(),
                  (PositionOf(before.state[v].data()) - target).norm()});
    reach_after = std::max(reach_after,
                           (PositionOf(after.state[v].data()) - target).norm());
  }
  return !(reach_after <= kRunOffFactor * reach_before + kUnmoved);
}

// A search pins what looks free at its start. This frees what is not, and takes
// what is back to its guess, or without one to the start.
Freedom PinFreeDirections(const Model& model, Context* context,
                          Solution* solution) {
  State targets = solution->first_state;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (model.variables[v].has_guess) targets[v] = model.guess[v];
  }
  // Where only priors place a part, its guess may be in another frame than
  // theirs, so the targets are moved to meet them.
  if (!PoseWithoutGuess(model)) MoveFloatingPartsToPriors(model, &targets);
  if (!solution->pins.empty() && solution->converged() &&
      model.num_terms() <= kMaxTermsToRelease) {
    TryReleasing(model, context, solution);
  }
  double variance_factor = 1;
  int fewest_directions = INT_MAX;  // Since pins were first aimed at targets.
  for (int round = 1;; ++round) {
    variance_factor =
        std::min(variance_factor,
                 VarianceFactor(model, solution->chi2, solution->rejected));
    Freedom freedom = FindFreedom(model, solution->state, targets,
                                  solution->rejected, variance_factor);
    // What looks free at the optimum, and not at its target, stays at the
    // optimum. It would go to and fro for ever.
    if (CountDirections(freedom.pins) > fewest_directions)
      return FreedomAt(model, solution->state, solution->rejected);
    if (round > 1 &&
        CountDirections(freedom.pins) < CountDirections(solution->pins))
      fewest_directions = CountDirections(freedom.pins);
    bool settled =
        CountDirections(freedom.pins) >= CountDirections(solution->pins);
    for (const Pin& pin : freedom.pins) {
      Block& block = solution->state[pin.variable];
      // What nothing measures is not in the descent, so it goes straight back.
      if (!IsMeasured(model, pin.variable, solution->rejected))
        block = pin.target;
      settled &= pin.Displacement(block).norm() <= kUnmoved;
    }
    std::vector<int> concerned;
    for (const Pin& pin : solution->pins) concerned.push_back(pin.variable);
    for (const FreeVariable& free : freedom.variables)
      concerned.push_back(free.variable);
    solution->pins = freedom.pins;
    if (settled || solution->cut_short() || round == kMaxPinningRounds ||
        context->interrupted()) {
      return freedom;
    }
    const Solution before = *solution;
    if (!ConvergeAround(model, concerned, context, solution)) {
      if (context->options().robust == RobustLoss::kGnc) {
        ConvergeOnInliers(model, kUndampedRadius, context, solution);
      } else {
        Converge(model, kUndampedRadius, context, solution);
      }
    }
    if (HasRunOff(model, before, *solution, targets)) {
      *solution = before;
      return FreedomAt(model, solution->state, solution->rejected);
    }
  }
}

}  // namespace

Freedom FreedomAt(const Model& model, const State& state,
                  const TermMask& rejected) {
  return FindFreedom(model, state, state, rejected,
                     VarianceFactor(model, EachChi2(model, state), rejected));
}

Optimum MaximizeLikelihood(Model whole, const std::vector<double>& guess_chi2,
                           Context* context) {
  Optimum optimum;
  if (context->robust()) {
    RobustResult result = SearchAmongOutliers(whole, context);
    optimum = {std::move(result.model),
               std::move(whole),
               std::move(result.set_aside),
               std::move(result.doubts),
               result.scales,
               std::move(result.solution),
               {}};
  } else {
    optimum.model = std::move(whole);
    optimum.model.ordering = ChooseOrdering(optimum.model);
    optimum.solution = Search(optimum.model, guess_chi2, context);
  }
  optimum.freedom =
      PinFreeDirections(optimum.model, context, &optimum.solution);
  TightenRigidLinks(optimum.model, context, &optimum.solution);
  CanonicalizeLandmarks(optimum.model, &optimum.solution.state);
  return optimum;
}

int CountDegreesOfFreedom(const Model& model, const TermMask& rejected,
                          const Freedom& freedom) {
  int count = DegreesOfFreedom(model, rejected);
  for (const Pin& pin : freedom.pins) {
    if (IsMeasured(model, pin.variable, rejected))
      count += static_cast<int>(pin.rows.rows());
  }
  return std::max(count, 0);
}

}  // namespace quadopt
