#include "quadopt/solve/pinning.h"

#include <algorithm>

#include "quadopt/solve/chi_square.h"

namespace quadopt {
namespace {

constexpr int kMaxPinningRounds = 7;
// Metres or radians along a free direction that still count as unmoved.
constexpr double kUnmoved = 1e-6;
constexpr int kMaxTermsToRelease = 20000;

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
  options.max_iterations = std::min(context->options().max_iterations, 10);
  options.function_tolerance = 1e-3;
  options.radius = 1e8;
  options.excluded = solution->rejected;
  State state = solution->state;
  Descend(model, options, context, &state);
  std::vector<double> chi2 = EachChi2(model, state);
  const double gain = SumChi2(solution->chi2, solution->rejected) -
                      SumChi2(chi2, solution->rejected);
  const double variance =
      std::max(VarianceFactor(model, chi2, solution->rejected), 1e-9);
  if (!ExceedsChiSquare(gain / variance / 2, CountDirections(solution->pins),
                        4))
    return;
  // The pins stay listed, so that a descent to the full tolerance follows.
  solution->state = std::move(state);
  solution->chi2 = std::move(chi2);
}

}  // namespace

Freedom FreedomAt(const Model& model, const State& state,
                  const TermMask& rejected) {
  return FindFreedom(model, state, state, rejected,
                     VarianceFactor(model, EachChi2(model, state), rejected));
}

Freedom PinFreeDirections(const Model& model, Context* context,
                          Solution* solution) {
  State targets = solution->first_state;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (model.variables[v].has_guess) targets[v] = model.guess[v];
  }
  if (!solution->pins.empty() && solution->converged() &&
      model.num_terms() <= kMaxTermsToRelease) {
    TryReleasing(model, context, solution);
  }
  double variance_factor = 1;
  for (int round = 1;; ++round) {
    variance_factor =
        std::min(variance_factor,
                 VarianceFactor(model, solution->chi2, solution->rejected));
    Freedom freedom = FindFreedom(model, solution->state, targets,
                                  solution->rejected, variance_factor);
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
    if (ConvergeAround(model, concerned, context, solution)) continue;
    if (context->options().robust == RobustLoss::kGnc) {
      ConvergeOnInliers(model, kBoldRadius, context, solution);
    } else {
      Converge(model, kBoldRadius, context, solution);
    }
  }
}

}  // namespace quadopt
