#include "quadopt/solve/outliers/observation_scale.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "quadopt/solve/outliers/graduation.h"
#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {
namespace {

int TypeSeenBy(const Model& model, int observation) {
  return static_cast<int>(
      Traits(model.variables[model.terms[observation].variables[1]].shape_class)
          .type);
}

// A front end may fit one type of shape far better than another, so the widest
// counts.
VarianceScale WidestScale(
    const std::array<std::vector<OuterChi2>, kNumShapeTypes>& by_type,
    const std::optional<VarianceScale>& near, const Context& context) {
  std::vector<OuterChi2> all;
  for (const std::vector<OuterChi2>& residuals : by_type)
    all.insert(all.end(), residuals.begin(), residuals.end());
  VarianceScale widest = EstimateScale(all, near, context);
  for (const std::vector<OuterChi2>& residuals : by_type) {
    if (residuals.size() < kEnoughForAScale || widest.tail >= 1) continue;
    const VarianceScale own = EstimateScale(residuals, std::nullopt, context);
    if (own.core > kConfirmedScaleFactor * widest.tail)
      widest = own.tail < 1 ? own : VarianceScale();
  }
  return widest;
}

}  // namespace

std::optional<VarianceScale> ObservationScale(const Model& model,
                                              const Solution& solution,
                                              const Context& context) {
  double chi2 = 0;
  int rows = 0;
  int all_rows = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (solution.rejected[t]) continue;
    all_rows += model.terms[t].rows();
    if (t >= model.num_views) continue;
    chi2 += solution.chi2[t];
    rows += model.terms[t].rows();
  }
  const int dof = DegreesOfFreedom(model, solution.rejected);
  const bool has_redundancy = dof >= kMinConfirmingDof && rows > 0;
  if (!has_redundancy && !solution.rejected.Any()) return std::nullopt;
  // The share of each row's variance that the fit leaves in its residual.
  const double redundancy =
      has_redundancy ? static_cast<double>(dof) / all_rows : 1;
  const double mean = chi2 / (redundancy * std::max(rows, 1));
  if (has_redundancy && mean < kConfirmedScaleFactor &&
      mean * kConfirmedScaleFactor > 1)
    return VarianceScale();

  std::array<std::vector<OuterChi2>, kNumShapeTypes> by_type;
  for (int t = 0; t < model.num_views; ++t) {
    // Without redundancy the inliers fit exactly, and say nothing of the noise.
    if (!has_redundancy && !solution.rejected[t]) continue;
    const Term& term = model.terms[t];
    by_type[TypeSeenBy(model, t)].push_back(
        {solution.chi2[t] / (solution.rejected[t] ? 1 : redundancy),
         term.rows()});
  }
  const bool is_too_narrow = has_redundancy && mean > context.scale().core;
  return WidestScale(
      by_type,
      is_too_narrow ? std::optional(VarianceScale{mean, mean}) : std::nullopt,
      context);
}

std::optional<VarianceScale> NarrowerScale(const Model& model, Solution trial,
                                           Context context) {
  const double variance = context.scale().core / kNarrowerScaleFactor;
  if (variance < kMinVarianceScale) return std::nullopt;
  const int dof = DegreesOfFreedom(model, trial.rejected);
  context.SetScale({variance, variance});
  Graduate(model, kNarrowerScaleFactor, kUndampedRadius, &context, &trial);
  if (DegreesOfFreedom(model, trial.rejected) <
      std::max<double>(kSurvivingShare * dof, kMinConfirmingDof))
    return std::nullopt;
  return context.scale();
}

}  // namespace quadopt
