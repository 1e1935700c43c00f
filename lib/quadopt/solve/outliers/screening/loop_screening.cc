#include "quadopt/solve/outliers/screening/loop_screening.h"

#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/exchange.h"
#include "quadopt/solve/outliers/screening/short_cycles.h"

namespace quadopt {

std::vector<Doubt> ScreenLoopClosures(const Model& model,
                                      const DeadReckoning& odometry,
                                      Context* context, Consensus* consensus) {
  std::optional<VarianceScale> scale = GivenScale(*context);
  if (!scale) scale = ShortCycleScale(model, odometry, *context);
  consensus->ScalesOf(TermKind::kOdometry) = {scale, scale};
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
  std::vector<Doubt> doubts = FindBestConsensus(model, context, consensus);
  consensus->always_out = {};
  return doubts;
}

}  // namespace quadopt
