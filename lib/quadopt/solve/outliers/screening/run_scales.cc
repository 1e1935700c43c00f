#include "quadopt/solve/outliers/screening/run_scales.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/dead_reckoning.h"

namespace quadopt {
namespace {

// Terms, each with whether it is in.
using Members = std::vector<std::pair<int, bool>>;

// Each term's test against the others, for a sample that is the same in every
// round.
std::vector<OuterChi2> SampleResiduals(const Members& members,
                                       const Round& round) {
  const size_t stride = 1 + members.size() / kScaleSample;
  const double draws = round.sampler.num_draws();
  std::vector<OuterChi2> residuals;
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

// A receiver's errors wander slowly, so its residuals understate them. Its
// scale is at least that of its cycles, and falls below the stated one only if
// the stated sigmas are far too large.
VarianceScale PriorScale(VarianceScale scale,
                         const std::optional<VarianceScale>& of_cycles) {
  if (of_cycles && scale.tail < of_cycles->tail) scale = *of_cycles;
  return scale.tail < 1 && scale.tail * kGenerousVariance > 1 ? VarianceScale()
                                                              : scale;
}

// The terms of one kind, sorted by what they can say of its noise.
struct Population {
  Members all;
  Members near;  // In the fit, or not far out; where most are corroborated,
                 // only those.
  Members near_short_edges;  // Apart from the others, if there are any.
  size_t hopeless = 0;
};

Population PopulationOf(TermKind kind, const Round& round) {
  const Consensus& consensus = round.consensus;
  const auto is_short = [&](int t) {
    return IsShortEdge(round.model.terms[t]);
  };
  const auto is_of_kind = [&](const Run& run) {
    return round.model.terms[run.terms[0]].kind == kind;
  };
  const bool has_long = std::any_of(
      consensus.runs.begin(), consensus.runs.end(), [&](const Run& run) {
        return is_of_kind(run) &&
               !std::all_of(run.terms.begin(), run.terms.end(), is_short);
      });
  Population population;
  Members& near = population.near;
  for (const Run& run : consensus.runs) {
    if (!is_of_kind(run)) continue;
    const double excess = round.gate.Excess(run);
    const bool is_near =
        run.admitted || run.ejections > 0 ||
        (run.test.rows > 0 && !run.IsLoose() && excess <= kTrialGates);
    if (!run.admitted && excess > kHopelessGates)
      population.hopeless += run.terms.size();
    for (const int t : run.terms) {
      const bool apart = has_long && is_short(t);
      if (!apart) population.all.emplace_back(t, run.admitted);
      if (is_near)
        (apart ? population.near_short_edges : near)
            .emplace_back(t, run.admitted);
    }
  }
  const auto others = std::stable_partition(
      near.begin(), near.end(),
      [&](const auto& member) { return consensus.corroborated[member.first]; });
  if (others - near.begin() > near.end() - others)
    near.erase(others, near.end());
  return population;
}

// Short edges may widen the gate, but not narrow it.
VarianceScale MajorityScale(const std::vector<OuterChi2>& residuals,
                            const Population& population, const Round& round,
                            const std::optional<VarianceScale>& last) {
  VarianceScale scale = WidenedToMajority(
      EstimateScale(residuals, last, round.context), residuals, round.context);
  if (population.near_short_edges.size() < kEnoughForAScale) return scale;
  Members both = population.near;
  both.insert(both.end(), population.near_short_edges.begin(),
              population.near_short_edges.end());
  scale.tail = std::max(
      scale.tail,
      EstimateScale(SampleResiduals(both, round), last, round.context).tail);
  return scale;
}

// Wrong measurements stand apart from the right ones. Where hardly any is far
// out, those that follow on from a heavy tail with no gap belong to it.
double EndOfTail(TermKind kind, double tail, const Round& round) {
  std::vector<double> scales;  // At which each run passes.
  for (const Run& run : round.consensus.runs) {
    if (round.model.terms[run.terms[0]].kind == kind && run.test.rows > 0)
      scales.push_back(run.test.chi2 /
                       (kReturnGates * round.gate.Stated(run.test.rows)));
  }
  std::sort(scales.begin(), scales.end());
  for (const double scale : scales) {
    if (scale > kTailGap * tail) break;
    tail = std::max(tail, scale);
  }
  return tail;
}

// From the measurements that are in or near. While those are few, all count.
bool UpdateScale(TermKind kind, bool is_last_round, Round* round) {
  NoiseScales& scales = round->consensus.ScalesOf(kind);
  std::optional<VarianceScale>& scale = scales.fitted;
  const bool of_priors = kind == TermKind::kPosePrior;
  if (scales.is_imposed) return false;
  // Priors whose cycles confirm their sigmas stray further only by jumping.
  if (of_priors && scales.of_cycles && scales.of_cycles->tail == 1)
    return false;
  const Population population = PopulationOf(kind, *round);
  const bool few = population.near.size() < kEnoughForAScale;
  if (population.all.empty() || (few && scales.of_cycles && !of_priors))
    return false;
  const std::vector<OuterChi2> residuals =
      SampleResiduals(few ? population.all : population.near, *round);
  if (residuals.size() < kMinScaleSample) return false;

  VarianceScale estimate =
      few ? EstimateScale(residuals, std::nullopt, round->context)
          : MajorityScale(residuals, population, *round, scale);
  if (of_priors) estimate = PriorScale(estimate, scales.of_cycles);
  if (is_last_round && estimate.tail > kHeavyTail * estimate.core &&
      population.hopeless < kCleanShare * population.all.size())
    estimate.tail = EndOfTail(kind, estimate.tail, *round);
  const bool changes =
      !scale || estimate.tail > kScaleChange * scale->tail ||
      ((is_last_round || few) && kScaleChange * estimate.tail < scale->tail);
  if (changes) scale = estimate;
  return changes;
}

}  // namespace

void UpdateDriftScale(TermKind kind, Round* round) {
  if (GivenScale(round->context) || round->consensus.ScalesOf(kind).is_imposed)
    return;
  std::vector<const Run*> runs;
  std::optional<OuterChi2> best;
  bool any_corroborated = false;
  for (const Run& run : round->consensus.runs) {
    if (round->model.terms[run.terms[0]].kind != kind) continue;
    const bool corroborated = round->consensus.corroborated[run.terms[0]];
    if (run.entry_test.looseness > kLooseVariance) {
      runs.push_back(&run);
      any_corroborated |= corroborated;
    }
    if (corroborated && run.IsLoose() && run.test.rows > 0 &&
        (!best || run.test.chi2 < best->chi2))
      best = {run.test.chi2, run.test.rows};
  }
  // Lone measurements that were let in sharpen the estimate, but cannot be all
  // that it rests on.
  if (!any_corroborated) runs.clear();
  size_t largest = 0;
  for (const Run* run : runs) largest = std::max(largest, run->terms.size());
  std::vector<OuterChi2> residuals;
  for (const Run* run : runs) {
    if (run->terms.size() >= kBatchSizeShare * largest)
      residuals.push_back({run->entry_test.chi2, run->entry_test.rows});
  }
  if (residuals.empty() && best) residuals.push_back(*best);
  if (residuals.empty()) return;
  // A sum of many errors has a lighter tail than each.
  const VarianceScale members = round->consensus.ScaleOf(kind);
  round->consensus.ScalesOf(kind).drift = std::min(
      UpperMedianScale(residuals) * std::sqrt(members.tail / members.core),
      1.0);
}

bool UpdateScales(bool is_last_round, Round* round) {
  if (GivenScale(round->context)) return false;
  bool changed = false;
  for (const TermKind kind : {TermKind::kOdometry, TermKind::kPosePrior}) {
    changed |= UpdateScale(kind, is_last_round, round);
    UpdateDriftScale(kind, round);
  }
  return changed;
}

}  // namespace quadopt
