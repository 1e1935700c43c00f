#include "quadopt/solve/outliers/graduation.h"

#include <algorithm>

#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/outliers/thresholds.h"
#include "quadopt/solve/start/evidence.h"

namespace quadopt {
namespace {

// Rejected sightings from one pose that agree with each other on another place
// for it.
TermMask DoubtfulRejections(const Model& model, const Solution& solution,
                            const Context& context) {
  TermMask doubtful;
  for (int v = 0; v < model.num_poses; ++v) {
    if (model.variables[v].is_mount) continue;
    const Evidence evidence =
        Evidence(model, solution.state, v).Where([&](const Sighting& sighting) {
          return solution.rejected[sighting.term];
        });
    if (evidence.size() < kMinAgreeing) continue;
    // Drift turns a pose too little for another choice of signs to be needed.
    const Block pose = evidence.Refine(
        solution.state[v], context.gate().As(Kernel::Form::kCauchy), 8);
    const Evidence agreeing = evidence.InlierSightings(pose, context.gate());
    int rows = 0;
    for (const Sighting& sighting : agreeing.sightings())
      rows += sighting.measurement->whitener.rows();
    if (agreeing.size() < kMinAgreeing || rows < kMinAgreeingRows) continue;
    for (const Sighting& sighting : agreeing.sightings())
      doubtful.Set(sighting.term, model);
  }
  return doubtful;
}

}  // namespace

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

void Graduate(const Model& model, double width, const TermMask& excluded,
              double radius, Context* context, Solution* solution) {
  DescentOptions stage = FullDescent(*context, radius, *solution);
  stage.stage = "narrowing the loss";
  stage.max_iterations = std::min(stage.max_iterations, kStageIterations);
  stage.function_tolerance = kStageTolerance;
  stage.excluded = excluded;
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

bool CloseOpenLoops(const Model& model, Context* context, Solution* solution) {
  const TermMask doubtful = DoubtfulRejections(model, *solution, *context);
  if (!doubtful.Any()) return false;
  TermMask excluded;
  double width = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (doubtful[t]) {
      width = std::max(width, solution->chi2[t] /
                                  context->gate().Bend(model.terms[t].rows()));
    } else if (solution->rejected[t]) {
      excluded.Set(t, model);
    }
  }
  Solution closed = *solution;
  Graduate(model, width, excluded, kUndampedRadius, context, &closed);
  if (!Improves(closed, *solution)) return false;
  *solution = std::move(closed);
  return true;
}

}  // namespace quadopt
