#include "quadopt/outliers/screening/loop_screening.h"

#include "quadopt/outliers/noise_scale.h"
#include "quadopt/outliers/screening/exchange.h"
#include "quadopt/outliers/screening/short_cycles.h"

namespace quadopt {

std::vector<Doubt> ScreenLoopClosures(const Model& model,
                                      const DeadReckoning& odometry,
                                      Context* context, Consensus* consensus) {
  std::optional<VarianceScale>& scale =
      consensus->scales[static_cast<int>(TermKind::kOdometry)];
  scale = GivenScale(*context) ? GivenScale(*context)
                               : ShortCycleScale(model, odometry, *context);
  consensus->cycle_scales[static_cast<int>(TermKind::kOdometry)] = scale;
  consensus->AddRuns(
      FindLoopRuns(model, odometry, scale.value_or(VarianceScale()), *context),
      model);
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
