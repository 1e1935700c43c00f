#include "quadopt/solve/outliers/noise_scale.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {
namespace {

// Chi-square quantiles by count of rows.
const Kernel& Medians() {
  static const Kernel kMedians(Kernel::Form::kTruncated, 0.5);
  return kMedians;
}

const Kernel& NinthDeciles() {
  static const Kernel kDeciles(Kernel::Form::kTruncated, 0.1);
  return kDeciles;
}

// The scale at which the residuals' quantile at `share` is that of a chi-square
// variable, which `quantiles` holds.
double ScaleAt(const std::vector<OuterChi2>& residuals, double share,
               const Kernel& quantiles) {
  std::vector<double> ratios;
  ratios.reserve(residuals.size());
  for (const OuterChi2& residual : residuals)
    ratios.push_back(residual.chi2 / quantiles.Bend(residual.rows));
  return std::max(Quantile(std::move(ratios), share), kMinVarianceScale);
}

bool IsWithinGate(const OuterChi2& residual, double scale,
                  const Context& context) {
  return residual.chi2 <= scale * context.stated_gate().Bend(residual.rows);
}

std::vector<OuterChi2> WithinGate(const std::vector<OuterChi2>& residuals,
                                  double scale, const Context& context) {
  std::vector<OuterChi2> within;
  for (const OuterChi2& residual : residuals) {
    if (IsWithinGate(residual, scale, context)) within.push_back(residual);
  }
  return within;
}

int MeanRows(const std::vector<OuterChi2>& residuals) {
  double rows = 0;
  for (const OuterChi2& residual : residuals) rows += residual.rows;
  return static_cast<int>(std::lround(rows / residuals.size()));
}

// Of the logarithm of a sample's median, or of its ninth decile.
double StandardError(const std::vector<OuterChi2>& residuals) {
  return 2 /
         std::sqrt(static_cast<double>(MeanRows(residuals)) * residuals.size());
}

// Real residuals have heavy tails. On a logarithmic axis they look like
// stretched chi-square variables, so the stretch from the median to the ninth
// decile is carried on to the gate.
double TailScale(const std::vector<OuterChi2>& inliers, double core,
                 const Context& context) {
  const int rows = MeanRows(inliers);
  const double excess = std::log(ScaleAt(inliers, 0.9, NinthDeciles()) / core);
  if (inliers.size() < kMinTailSample ||
      excess < kScaleSigmas * StandardError(inliers) + kScaleSlack)
    return core;
  const double median = Medians().Bend(rows);
  const double stretch =
      std::min(excess / std::log(NinthDeciles().Bend(rows) / median),
               kMaxTailExponent - 1);
  return core * std::pow(context.stated_gate().Bend(rows) / median, stretch);
}

// The stated scale, unless the lower residuals lie far below it or hardly any
// within its gate.
double SeedScale(const std::vector<OuterChi2>& residuals,
                 const Context& context) {
  const double low =
      ScaleAt(residuals, kScaleSeedQuantile,
              Kernel(Kernel::Form::kTruncated, 1 - kScaleSeedQuantile));
  return WithinGate(residuals, 1, context).size() < kMinScaleSample
             ? low
             : std::min(low, 1.0);
}

}  // namespace

std::optional<VarianceScale> GivenScale(const Context& context) {
  const double scale = context.options().noise_scale;
  if (scale == 0) return std::nullopt;
  return VarianceScale{scale * scale, scale * scale};
}

VarianceScale EstimateScale(const std::vector<OuterChi2>& residuals,
                            const std::optional<VarianceScale>& near,
                            const Context& context) {
  if (residuals.size() < kMinScaleSample) return near.value_or(VarianceScale());
  VarianceScale scale;
  scale.core = scale.tail = near ? near->core : SeedScale(residuals, context);
  std::vector<OuterChi2> inliers;
  // The core settles first. A tail fitted while outliers are inside would keep
  // them there.
  for (const bool fit_tail : {false, true}) {
    for (int step = 0; step < kMaxScaleIterations; ++step) {
      std::vector<OuterChi2> within =
          WithinGate(residuals, scale.tail, context);
      if (within.size() < kMinScaleSample) break;
      if (step > 0 && within.size() == inliers.size()) break;
      inliers = std::move(within);
      scale.core = ScaleAt(inliers, 0.5, Medians());
      scale.tail =
          fit_tail ? TailScale(inliers, scale.core, context) : scale.core;
    }
  }
  if (inliers.empty()) return near.value_or(VarianceScale());
  const double error = StandardError(inliers);
  const double slack = kScaleSigmas * error + kScaleSlack;
  if (std::abs(std::log(scale.core)) < slack &&
      std::abs(std::log(scale.tail)) < slack)
    return {};
  // A gate that is too wide does less harm than one that is too narrow.
  scale.tail *= std::exp(kScaleSigmas * error);
  return scale;
}

}  // namespace quadopt
