#include "quadopt/solve/descent/solution.h"

#include <algorithm>

namespace quadopt {
namespace {

// Huber and Cauchy bend where this share of right measurements lies beyond.
constexpr double kBendTail = 0.05;

}  // namespace

bool Improves(const Solution& next, const Solution& before) {
  return next.cost < before.cost * (1 - kSameCostShare) - 1e-12 ||
         (next.converged() && !before.converged() && next.cost <= before.cost);
}

Kernel ChosenKernel(const Context& context) {
  const auto bent = [&](Kernel::Form form) {
    return Kernel(form, kBendTail).As(form, context.scale().core);
  };
  switch (context.options().robust) {
    case RobustLoss::kHuber:
      return bent(Kernel::Form::kHuber);
    case RobustLoss::kCauchy:
      return bent(Kernel::Form::kCauchy);
    case RobustLoss::kGnc:
      return context.gate();
    case RobustLoss::kNone:
      break;
  }
  return {};
}

DescentOptions FullDescent(const Context& context, double radius,
                           const Solution& solution) {
  DescentOptions options;
  options.max_iterations = context.options().max_iterations;
  options.function_tolerance = context.options().function_tolerance;
  options.radius =
      context.robust() ? std::min(radius, kLightlyDampedRadius) : radius;
  options.pins = solution.pins;
  options.pins.insert(options.pins.end(), solution.weak_pins.begin(),
                      solution.weak_pins.end());
  options.verify = true;
  return options;
}

void ContinueDescent(const Model& model, const DescentOptions& options,
                     Context* context, Solution* solution) {
  DescentResult result = Descend(model, options, context, &solution->state);
  const std::vector<double>& earlier = solution->descent.history;
  result.history.insert(result.history.begin(), earlier.begin(), earlier.end());
  solution->descent = std::move(result);
}

void ApplyGate(const Model& model, const Context& context, Solution* solution) {
  const Kernel kernel = ChosenKernel(context);
  solution->chi2 = EachChi2(model, solution->state);
  solution->rejected = {};
  solution->cost = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    const double chi2 = solution->chi2[t];
    const bool gated = term.may_be_wrong && context.robust();
    solution->cost += gated ? kernel.Cost(chi2, term.rows()) : chi2;
    if (gated && chi2 > context.gate().Bend(term.rows()))
      solution->rejected.Set(t, model);
  }
}

void ConvergeOnInliers(const Model& model, double radius, Context* context,
                       Solution* solution) {
  DescentOptions options = FullDescent(*context, radius, *solution);
  options.excluded = solution->rejected;
  ContinueDescent(model, options, context, solution);
  solution->chi2 = EachChi2(model, solution->state);
  solution->cost = SumChi2(solution->chi2, solution->rejected);
}

}  // namespace quadopt
