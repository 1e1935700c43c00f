#include "quadopt/outliers/screening/run_scales.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "quadopt/outliers/noise_scale.h"

namespace quadopt {
namespace {

// Terms, each with whether it is in.
using Members = std::vector<std::pair<int, bool>>;

// Each term's test against the others, for a sample that is the same in every
// round.
std::vector<Residual> SampleResiduals(const Members& members,
                                      const Round& round) {
  const size_t stride = 1 + members.size() / kScaleSample;
  const double draws = round.sampler.num_draws();
  std::vector<Residual> residuals;
  for (const auto& [t, admitted] : members) {
    // Knuth's multiplicative hash, since loop closures may stand at regular
    // places.
    if ((static_cast<std::uint32_t>(t) * 2654435761U >> 8) % stride != 0)
      continue;
    const RunTest test =
        admitted ? round.Inside({t}) : TestOutside({t}, round.sampler)[0];
    if (test.rows == 0 || test.looseness > kUntestedVariance) continue;
    // A sampled covariance inflates chi2 by this much.
    residuals.push_back({test.chi2 * (draws - test.rows) / draws, test.rows});
  }
  return residuals;
}

// From the measurements that are in or near. While those are few, all count.
bool UpdateScale(TermKind kind, bool may_shrink, Round* round) {
  Consensus& consensus = round->consensus;
  Members near;
  Members all;
  for (const Run& run : consensus.runs) {
    if (round->model.terms[run.terms[0]].kind != kind) continue;
    const bool is_near = run.admitted || run.ejections > 0 ||
                         (run.test.rows > 0 && !run.IsLoose() &&
                          round->gate.Excess(run) <= kTrialGates);
    for (const int t : run.terms) {
      all.emplace_back(t, run.admitted);
      if (is_near) near.push_back(all.back());
    }
  }
  const auto others = std::stable_partition(
      near.begin(), near.end(),
      [&](const auto& member) { return consensus.corroborated[member.first]; });
  if (others - near.begin() > near.end() - others)
    near.erase(others, near.end());
  const bool few = near.size() < kFairScaleSample;
  if (all.empty() ||
      (few && consensus.has_cycle_scale && kind == TermKind::kOdometry))
    return false;
  const std::vector<Residual> residuals =
      SampleResiduals(few ? all : near, *round);
  if (residuals.size() < kMinScaleSample && !GivenScale(round->context))
    return false;

  std::optional<VarianceScale>& scale =
      consensus.scales[static_cast<int>(kind)];
  VarianceScale estimate =
      EstimateScale(residuals, few ? std::nullopt : scale, round->context);
  if (!few) estimate = WidenedToMajority(estimate, residuals, round->context);
  const bool changes =
      !scale || estimate.tail > kScaleChange * scale->tail ||
      ((may_shrink || few) && kScaleChange * estimate.tail < scale->tail);
  if (changes) scale = estimate;
  return changes;
}

}  // namespace

void UpdateDriftScale(TermKind kind, Round* round) {
  std::vector<const Run*> runs;
  std::optional<Residual> best;
  for (const Run& run : round->consensus.runs) {
    if (round->model.terms[run.terms[0]].kind != kind ||
        !round->consensus.corroborated[run.terms[0]])
      continue;
    if (run.entry_test.looseness > kLooseVariance) runs.push_back(&run);
    if (run.IsLoose() && run.test.rows > 0 &&
        (!best || run.test.chi2 < best->chi2))
      best = {run.test.chi2, run.test.rows};
  }
  size_t largest = 0;
  for (const Run* run : runs) largest = std::max(largest, run->terms.size());
  std::vector<Residual> residuals;
  for (const Run* run : runs) {
    if (run->terms.size() >= kBatchSizeShare * largest)
      residuals.push_back({run->entry_test.chi2, run->entry_test.rows});
  }
  if (residuals.empty() && best) residuals.push_back(*best);
  if (residuals.empty() || GivenScale(round->context)) return;
  // A sum of many errors has a lighter tail than each.
  const VarianceScale members = round->consensus.ScaleOf(kind);
  round->consensus.drift_scales[static_cast<int>(kind)] = std::min(
      UpperMedianScale(residuals) * std::sqrt(members.tail / members.core),
      1.0);
}

bool UpdateScales(bool may_shrink, Round* round) {
  bool changed = false;
  for (const TermKind kind : {TermKind::kOdometry, TermKind::kPosePrior}) {
    changed |= UpdateScale(kind, may_shrink, round);
    UpdateDriftScale(kind, round);
  }
  return changed;
}

}  // namespace quadopt
