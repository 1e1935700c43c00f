#include "quadopt/solve/solution.h"

#include <algorithm>

#include "quadopt/solve/freedom.h"
#include "quadopt/solve/placement.h"
#include "quadopt/solve/quantile.h"

namespace quadopt {
namespace {

// Huber and Cauchy bend where this share of right measurements lies beyond.
constexpr double kBendTail = 0.05;
constexpr double kNarrowing = 6;
constexpr double kNarrowestWidth = 2;
constexpr int kMaxGatingRounds = 8;
// A variable with this many measurements does not feel a change in a few.
constexpr int kSteadyingTerms = 1000;
// Rejections can leave a pose short of measurements, which needs some damping.
constexpr double kRobustRadius = 1e10;

Kernel ChosenKernel(const Context& context) {
  switch (context.options().robust) {
    case RobustLoss::kHuber:
      return {Kernel::Form::kHuber, kBendTail};
    case RobustLoss::kCauchy:
      return {Kernel::Form::kCauchy, kBendTail};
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
  options.radius = context.robust() ? std::min(radius, kRobustRadius) : radius;
  options.pins = solution.pins;
  return options;
}

void Run(const Model& model, const DescentOptions& options, Context* context,
         Solution* solution) {
  DescentResult result = Descend(model, options, context, &solution->state);
  const std::vector<double>& earlier = solution->descent.history;
  result.history.insert(result.history.begin(), earlier.begin(), earlier.end());
  solution->descent = std::move(result);
}

// A descent that drags on may be creeping along a nearly free direction that
// its start hid; it then begins again with that direction pinned. One that
// drags on further has residuals so large that damping only crawls, and dogleg
// steps finish it several times sooner.
void RunWatchfully(const Model& model, DescentOptions options, Context* context,
                   Solution* solution) {
  const State& start = solution->first_state;
  int left = options.max_iterations;
  const auto ends_within = [&](int iterations) {
    options.max_iterations = std::min(left, iterations);
    left -= options.max_iterations;
    Run(model, options, context, solution);
    return solution->descent.status != Status::kNotConverged || left == 0;
  };
  if (ends_within(15)) return;
  std::vector<Pin> pins =
      FindFreedom(model, solution->state, start, options.excluded, 1).pins;
  if (CountDirections(pins) > CountDirections(options.pins)) {
    options.pins = solution->pins = std::move(pins);
    solution->state = start;
  }
  if (ends_within(60)) return;
  options.dogleg = true;
  ends_within(left);
}

void Assess(const Model& model, const Context& context, Solution* solution) {
  const Kernel kernel = ChosenKernel(context);
  solution->chi2 = EachChi2(model, solution->state);
  solution->rejected = {};
  solution->cost = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    const double chi2 = solution->chi2[t];
    const bool judged = term.may_be_wrong && context.robust();
    solution->cost += judged ? kernel.Cost(chi2, term.rows()) : chi2;
    if (judged && chi2 > context.gate().Bend(term.rows()))
      solution->rejected.Set(t, model);
  }
}

// Wide enough that a typical residual of the start counts almost in full.
double StartingWidth(const Model& model, const State& state,
                     const Context& context) {
  std::vector<double> widths;
  for (const Term& term : model.terms) {
    if (!term.may_be_wrong) continue;
    widths.push_back(TermChi2(term, state) / context.gate().Bend(term.rows()));
  }
  return std::max(8 * Quantile(std::move(widths), 0.4), kNarrowestWidth);
}

// The terms that a robust descent from `state` will hardly feel.
TermMask GrossOutliers(const Model& model, const State& state,
                       const Context& context) {
  TermMask gross;
  if (!context.robust() || model.observations.empty()) return gross;
  const double width = 4 * StartingWidth(model, state, context);
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.may_be_wrong &&
        TermChi2(term, state) > width * context.gate().Bend(term.rows()))
      gross.Set(t, model);
  }
  return gross;
}

}  // namespace

bool Improves(const Solution& next, const Solution& before) {
  return next.cost < before.cost * (1 - 1e-5) - 1e-12 ||
         (next.converged() && !before.converged() && next.cost <= before.cost);
}

void Prepare(const Model& model, const Context& context, Solution* solution) {
  TidyLandmarks(model, &solution->state);
  solution->pins = SuspectedPins(
      model, solution->state, GrossOutliers(model, solution->state, context));
  solution->first_state = solution->state;
}

void Converge(const Model& model, double radius, Context* context,
              Solution* solution) {
  if (context->options().robust == RobustLoss::kGnc) {
    Graduate(model, StartingWidth(model, solution->state, *context), {}, radius,
             context, solution);
    return;
  }
  DescentOptions options = FullDescent(*context, radius, *solution);
  options.kernel = ChosenKernel(*context);
  RunWatchfully(model, std::move(options), context, solution);
  Assess(model, *context, solution);
}

void ConvergeOnInliers(const Model& model, double radius, Context* context,
                       Solution* solution) {
  DescentOptions options = FullDescent(*context, radius, *solution);
  options.excluded = solution->rejected;
  Run(model, options, context, solution);
  solution->chi2 = EachChi2(model, solution->state);
  solution->cost = SumChi2(solution->chi2, solution->rejected);
}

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
  if (10 * std::count(moves.begin(), moves.end(), true) > model.num_variables())
    return false;
  DescentOptions options = FullDescent(*context, kBoldRadius, *solution);
  const bool gated = context->options().robust == RobustLoss::kGnc;
  if (!gated) options.kernel = ChosenKernel(*context);
  for (int v = 0; v < model.num_variables(); ++v) {
    if (!moves[v]) options.also_held.push_back(v);
  }
  for (int t = 0; t < model.num_terms(); ++t) {
    const std::array<int, 3>& ends = model.terms[t].variables;
    if ((gated && solution->rejected[t]) ||
        std::none_of(ends.begin(), ends.end(),
                     [&](int v) { return v >= 0 && moves[v]; })) {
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
         std::abs(after - before) <= 100 * options.function_tolerance * before;
}

void Graduate(const Model& model, double width, const TermMask& excluded,
              double radius, Context* context, Solution* solution) {
  DescentOptions stage = FullDescent(*context, radius, *solution);
  stage.stage = "narrowing the loss";
  stage.max_iterations = std::min(stage.max_iterations, 4);
  stage.function_tolerance = 1e-2;
  stage.excluded = excluded;
  while (width > 0 && !context->interrupted()) {
    stage.kernel = context->gate().As(Kernel::Form::kGemanMcClure, width);
    Run(model, stage, context, solution);
    width = width > 1.5 * kNarrowestWidth
                ? std::max(width / kNarrowing, kNarrowestWidth)
                : 0;
  }
  Assess(model, *context, solution);
  // Each round lowers the truncated cost, so stopping early loses little.
  for (int round = 0; round < kMaxGatingRounds; ++round) {
    DescentOptions options = FullDescent(*context, radius, *solution);
    options.excluded = solution->rejected;
    Run(model, options, context, solution);
    Assess(model, *context, solution);
    if (!solution->converged() || solution->rejected == options.excluded) break;
  }
}

}  // namespace quadopt
