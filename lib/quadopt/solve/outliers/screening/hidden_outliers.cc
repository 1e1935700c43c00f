#include "quadopt/solve/outliers/screening/hidden_outliers.h"

#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/runs.h"
#include "quadopt/solve/outliers/screening/screening.h"

namespace quadopt {

bool HidesWrongLoopClosures(const Model& model, double variance,
                            Context context) {
  if (model.num_views > 0 || !MayHoldOutliers(model)) return false;
  const bool can_screen = model.num_terms() <= kMaxTermsToScreen;
  const DeadReckoning odometry(model);
  const std::vector<CycleSample> samples =
      SampleCycles({model, odometry, model.guess}, kLoopClosure, can_screen);
  std::vector<OuterChi2> misses;
  for (const CycleSample& sample : samples) {
    if (misses.size() >= kEnoughForAScale) break;
    for (const Cycle& cycle : sample.cycles) {
      misses.push_back(
          {cycle.StatedChi2(), static_cast<int>(cycle.miss.size())});
    }
  }
  // What follows can take longer than the solve, so it needs a suspicion.
  const double of_cycles = EstimateScale(misses, std::nullopt, context).tail;
  if (variance <= (can_screen ? 1 : kHiddenMisfit) * of_cycles) return false;
  if (!can_screen) {
    const NoiseFit noise =
        FitNoise(samples, {context.stated_gate(), odometry.Extent()});
    return variance > kHiddenMisfit * noise.of_terms.maxCoeff() *
                          noise.least_member_variance;
  }
  Screening screening(model, &context);
  screening.TestLoopClosures();
  screening.TestMembers();
  return screening.Excluded().Any() &&
         variance > kHiddenMisfit * screening.ScaleOf(TermKind::kOdometry).tail;
}

}  // namespace quadopt
