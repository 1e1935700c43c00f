#include "quadopt/solve/outliers/screening/loop_screening.h"

#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/exchange.h"
#include "quadopt/solve/outliers/screening/marginal_likelihood.h"
#include "quadopt/solve/outliers/screening/short_cycles.h"

namespace quadopt {

namespace {

// Without a scale, it is estimated on the way.
std::vector<Doubt> ScreenAtScale(std::optional<VarianceScale> scale,
                                 const Model& model,
                                 const DeadReckoning& odometry,
                                 Context* context, Consensus* consensus) {
  const bool is_imposed = scale.has_value();
  if (!scale) scale = ShortCycleScale(model, odometry, *context);
  consensus->ScalesOf(TermKind::kOdometry) = {scale, scale, 0, is_imposed};
  // Too narrow a gate only splits a run, where too wide a one ties a wrong loop
  // closure to right ones. So a few cycles are enough to narrow it.
  if (!scale) {
    scale = ShortCycleScale(model, odometry, *context, kMinScaleSample);
    if (!scale || scale->tail > 1) scale = VarianceScale();
  }
  consensus->AddRuns(FindLoopRuns(model, odometry, *scale, *context), model);
  for (int t = 0; t < model.num_terms(); ++t) {
    if (odometry.UsesTerm(t) && model.terms[t].may_be_wrong)
      consensus->runs.push_back({{t}, true});
  }
  consensus->state = model.guess;
  if (consensus->runs.empty()) return {};
  consensus->always_out = TermsWhere(
      model, [](const Term& term) { return term.kind != TermKind::kOdometry; });
  for (int v = 0; v < model.num_poses; ++v) {
    if (!model.variables[v].is_mount && !model.variables[v].has_guess)
      consensus->state[v] = ToBlock(odometry.PoseOf(v));
  }
  return FindBestConsensus(model, context, consensus);
}

// In radians, which mean the same whatever the file's information.
double RmsTurnOfKept(const Model& model, const Consensus& consensus) {
  double squares = 0;
  int count = 0;
  for (const Run& run : consensus.runs) {
    for (size_t i = 0; run.admitted && i < run.terms.size(); ++i, ++count) {
      const Term& edge = model.terms[run.terms[i]];
      Vector6d error;
      edge.error->Evaluate(edge.BlocksIn(consensus.state).data(), error.data());
      squares += error.tail<3>().squaredNorm();
    }
  }
  return std::sqrt(squares / std::max(count, 1));
}

// Wide noise and many wrong loop closures leave the same residuals, and an
// estimated gate can grow until it holds them all. So narrower gates are tried,
// from the stated one up, and the marginal likelihood chooses.
void TryNarrowerGates(const Model& model, const DeadReckoning& odometry,
                      Context* context, Consensus* consensus,
                      std::vector<Doubt>* doubts) {
  const double wide = consensus->variance;
  const bool refutes_sigmas = wide >= kCollapseVariance;
  if (!refutes_sigmas && RmsTurnOfKept(model, *consensus) < kCredibleCycleTurn)
    return;
  double best_score = LogMarginalLikelihood(model, *consensus);
  std::optional<std::pair<Consensus, std::vector<Doubt>>> best;
  for (double variance = std::max(wide / kMostNarrowing,
                                  refutes_sigmas ? 1 : kMinVarianceScale);
       variance < wide && !context->interrupted(); variance *= 4) {
    Consensus trial;
    std::vector<Doubt> own = ScreenAtScale(VarianceScale{variance, variance},
                                           model, odometry, context, &trial);
    const double score = LogMarginalLikelihood(model, trial);
    if (!(score > best_score)) continue;
    best_score = score;
    best.emplace(std::move(trial), std::move(own));
  }
  if (best && kCollapseVariance * best->first.variance < wide)
    std::tie(*consensus, *doubts) = std::move(*best);
}

}  // namespace

std::vector<Doubt> ScreenLoopClosures(const Model& model,
                                      const DeadReckoning& odometry,
                                      Context* context, Consensus* consensus) {
  const std::optional<VarianceScale> given = GivenScale(*context);
  std::vector<Doubt> doubts =
      ScreenAtScale(given, model, odometry, context, consensus);
  if (!given && !consensus->runs.empty())
    TryNarrowerGates(model, odometry, context, consensus, &doubts);
  consensus->always_out = {};
  return doubts;
}

}  // namespace quadopt
