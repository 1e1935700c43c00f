#include "quadopt/outliers/screening/doubts.h"

#include <algorithm>
#include <optional>

#include "quadopt/outliers/screening/dead_reckoning.h"

namespace quadopt {
namespace {

// The runs that are far out: the largest first, then the furthest.
std::vector<const Run*> ListGrossRuns(const Consensus& consensus,
                                      const RunGate& gate) {
  std::vector<const Run*> runs;
  for (const int run : gate.RunsBeyond(kTrialGates))
    runs.push_back(&consensus.runs[run]);
  std::reverse(runs.begin(), runs.end());
  std::stable_sort(runs.begin(), runs.end(), [](const Run* a, const Run* b) {
    return a->terms.size() > b->terms.size();
  });
  return runs;
}

// Priors near a slip fail one by one, so those on nearby poses count as its
// run.
size_t CountRejectedTogether(const Run& run,
                             const std::vector<const Run*>& rejected,
                             const Model& model) {
  const Term& term = model.terms[run.test.term];
  if (term.kind != TermKind::kPosePrior) return run.terms.size();
  size_t count = 0;
  for (const Run* other : rejected) {
    const Term& neighbour = model.terms[other->test.term];
    if (neighbour.kind == term.kind &&
        std::abs(neighbour.variables[0] - term.variables[0]) <= kCycleReach)
      count += other->terms.size();
  }
  return count;
}

// Tries each trusted edge between the ends of a rejected loop closure, or
// around a rejected prior.
std::optional<Doubt> FindSlip(const Run& run, const Model& model,
                              const State& state,
                              const ResidualSampler& sampler,
                              const RunGate& gate) {
  const std::array<int, 3>& ends = model.terms[run.test.term].variables;
  const bool is_prior = ends[1] < 0;
  const int early = is_prior ? std::max(ends[0] - kCycleReach, 0)
                             : std::min(ends[0], ends[1]);
  const int late = is_prior ? std::min(ends[0] + kCycleReach, model.num_poses)
                            : std::max(ends[0], ends[1]);
  const Challenger challenger(run.test.term, model, state, sampler);
  std::optional<Doubt> doubt;
  for (int v = early; v < late; ++v) {
    for (const int t : model.TermsOf(v)) {
      const Term& edge = model.terms[t];
      if (edge.kind != TermKind::kOdometry || edge.may_be_wrong ||
          edge.Other(v) != v + 1)
        continue;
      if (gate.Excess(challenger.TestWithout(
                          Incumbent({t}, model, state, sampler), sampler),
                      run.test.term) > 1)
        continue;
      if (!doubt) doubt = {Doubt::Kind::kSlip, t, run.test.term};
      doubt->last_kept = t;
    }
  }
  return doubt;
}

// Whether the rejected measurements' errors, put in a kept one's place, would
// often pass.
bool IsUnchecked(int term, const std::vector<SmallVector>& outlier_errors,
                 const Model& model, const State& state,
                 const ResidualSampler& sampler, const RunGate& gate) {
  // Its covariance inside the fit is the inverse of that outside.
  const SmallMatrix information =
      SharedErrorOf({term}, model, state, sampler).covariance;
  const int rows = static_cast<int>(information.rows());
  const auto passes = [&](const SmallVector& error) {
    return error.size() == rows &&
           gate.Excess({error.dot(information * error), rows}, term) <= 1;
  };
  return !outlier_errors.empty() &&
         std::count_if(outlier_errors.begin(), outlier_errors.end(), passes) >=
             kUncheckedShare * outlier_errors.size();
}

// Wrong measurements mostly fail even the stated gate. If most of those that
// were rejected pass it, they may be right, and only noisier than the others.
std::optional<Doubt> FindNarrowing(const Model& model,
                                   const Consensus& consensus,
                                   const RunGate& gate) {
  Doubt doubt = {Doubt::Kind::kNarrowed};
  size_t tested = 0;
  size_t rejected = 0;
  for (const Run& run : consensus.runs) {
    tested += run.terms.size();
    if (run.admitted) continue;
    rejected += run.terms.size();
    if (run.test.rows == 0 || run.test.chi2 > gate.Stated(run.test.rows) ||
        consensus.ScaleOf(model.terms[run.terms[0]].kind).tail >= 1)
      continue;
    doubt.count += static_cast<int>(run.terms.size());
    doubt.rejected = run.terms[0];
  }
  if (doubt.count < kMajority * rejected ||
      doubt.count < std::max<double>(kMinScaleSample, kNarrowedShare * tested))
    return std::nullopt;
  return doubt;
}

}  // namespace

std::vector<Doubt> FindDoubts(const Model& model, const Consensus& consensus,
                              const ResidualSampler& sampler,
                              const RunGate& gate) {
  const std::vector<const Run*> gross = ListGrossRuns(consensus, gate);
  std::vector<Doubt> doubts;
  for (const TermKind kind : {TermKind::kOdometry, TermKind::kPosePrior}) {
    size_t checked = 0;
    for (const Run* run : gross) {
      if (model.terms[run->test.term].kind != kind) continue;
      if (!doubts.empty() || checked++ == kMaxSlipRuns) break;
      if (CountRejectedTogether(*run, gross, model) < kMinSlipRun) continue;
      if (const std::optional<Doubt> slip =
              FindSlip(*run, model, consensus.state, sampler, gate))
        doubts.push_back(*slip);
    }
  }
  if (const std::optional<Doubt> narrowing =
          FindNarrowing(model, consensus, gate))
    doubts.push_back(*narrowing);
  std::vector<SmallVector> outlier_errors;
  for (size_t i = 0; i < gross.size();
       i += 1 + gross.size() / kMaxOutlierErrors) {
    if (model.terms[gross[i]->test.term].kind == TermKind::kOdometry)
      outlier_errors.push_back(
          sampler.Linearized(gross[i]->test.term).residual);
  }
  for (const Run& run : consensus.runs) {
    if (!run.admitted || run.tested_now || !run.IsLoose() ||
        run.terms.size() > 1)
      continue;
    const Term& term = model.terms[run.terms[0]];
    // A short edge stands in for odometry, which is not checked either.
    if (term.kind != TermKind::kOdometry || IsShortEdge(term)) continue;
    if (IsUnchecked(run.terms[0], outlier_errors, model, consensus.state,
                    sampler, gate))
      doubts.push_back({Doubt::Kind::kUnchecked, run.terms[0]});
  }
  return doubts;
}

}  // namespace quadopt
