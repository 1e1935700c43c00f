#include "quadopt/solve/outliers/graduation.h"

#include <algorithm>

#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {

double StartingWidth(const Model& model, const State& state,
                     const Context& context) {
  std::vector<double> widths;
  for (const Term& term : model.terms) {
    if (!term.may_be_wrong) continue;
    widths.push_back(TermChi2(term, state) / context.gate().Bend(term.rows()));
  }
  return std::max(kStartingWidthFactor *
                      Quantile(std::move(widths), kStartingWidthQuantile),
                  kNarrowestWidth);
}

TermMask GrossOutliers(const Model& model, const State& state,
                       const Context& context) {
  TermMask gross;
  if (!context.robust() || model.num_views == 0) return gross;
  const double width = kGrossWidths * StartingWidth(model, state, context);
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.may_be_wrong &&
        TermChi2(term, state) > width * context.gate().Bend(term.rows()))
      gross.Set(t, model);
  }
  return gross;
}

void Graduate(const Model& model, double width, double radius, Context* context,
              Solution* solution) {
  DescentOptions stage = FullDescent(*context, radius, *solution);
  stage.stage = "narrowing the loss";
  stage.max_iterations = std::min(stage.max_iterations, kStageIterations);
  stage.function_tolerance = kStageTolerance;
  stage.verify = false;
  while (width > 0 && !context->interrupted()) {
    stage.kernel = context->gate().As(Kernel::Form::kGemanMcClure, width);
    ContinueDescent(model, stage, context, solution);
    width = width > 1.5 * kNarrowestWidth
                ? std::max(width / kNarrowing, kNarrowestWidth)
                : 0;
  }
  ApplyGate(model, *context, solution);
  for (int round = 0; round < kMaxGatingRounds; ++round) {
    DescentOptions options = FullDescent(*context, radius, *solution);
    options.excluded = solution->rejected;
    ContinueDescent(model, options, context, solution);
    ApplyGate(model, *context, solution);
    if (!solution->converged() || solution->rejected == options.excluded) break;
  }
}

}  // namespace quadopt
