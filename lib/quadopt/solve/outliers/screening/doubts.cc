#include "quadopt/solve/outliers/screening/doubts.h"

#include <algorithm>
#include <map>
#include <optional>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/outliers/screening/dead_reckoning.h"

namespace quadopt {
namespace {

// The runs that are far out: the largest first, then the furthest.
std::vector<const Run*> ListGrossRuns(const Consensus& consensus,
                                      const RunGate& gate) {
  std::vector<const Run*> runs;
  for (const int run : gate.RunsBeyond(kTrialGates))
    runs.push_back(&consensus.runs[run]);
  std::reverse(runs.begin(), runs.end());
  SortByFallingKey([](const Run* each) { return each->terms.size(); }, &runs);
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
  const int* ends = model.terms[run.test.term].variables;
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

// A rejected run of loop closures, and its whitened error.
struct Outlier {
  const Run* run;
  SmallVector error;
};

// Whether a kept run would pass, were it moved as a whole until its middle
// member had this error outside the fit.
bool WouldPass(const SmallVector& error, int term, const RunGate& gate,
               SharedError* shared) {
  const SmallMatrix& basis = shared->bases[shared->bases.size() / 2];
  if (basis.rows() != error.size()) return false;
  const SmallMatrix normal = basis.transpose().lazyProduct(basis);
  const SmallVector pull = basis.transpose().lazyProduct(error);
  const SmallVector outside = SolveSemidefinite(normal, pull);
  shared->residual = shared->covariance.lazyProduct(outside);
  return gate.Excess(TestInside(*shared), term) <= 1;
}

// Kept runs in whose place rejected ones of like size would often pass, the
// least checked first. `rejected` has the largest first.
std::vector<Doubt> FindUnchecked(const Model& model, const Consensus& consensus,
                                 const std::vector<const Run*>& rejected,
                                 const ResidualSampler& sampler,
                                 const RunGate& gate) {
  std::vector<Outlier> outliers;
  for (const Run* run : rejected) {
    if (model.terms[run->test.term].kind == TermKind::kOdometry)
      outliers.push_back({run, sampler.Linearized(run->test.term).residual});
  }
  std::multimap<double, int, std::greater<>> terms_by_share;
  for (const Run& run : consensus.runs) {
    if (!run.admitted || run.tested_now || !run.IsLoose()) continue;
    const int t = run.terms[0];
    // A short edge stands in for odometry, which is not checked either.
    if (model.terms[t].kind != TermKind::kOdometry ||
        IsShortEdge(model.terms[t]))
      continue;
    const auto is_alike = [&](const Outlier& outlier) {
      return run.CouldBeWrongLike(*outlier.run);
    };
    const size_t alike =
        std::partition_point(outliers.begin(), outliers.end(), is_alike) -
        outliers.begin();
    if (alike == 0) continue;
    SharedError shared =
        SharedErrorOf(run.terms, model, consensus.state, sampler);
    double tried = 0;
    double passed = 0;
    for (size_t i = 0; i < alike; i += 1 + alike / kMaxOutlierErrors) {
      ++tried;
      passed += WouldPass(outliers[i].error, t, gate, &shared);
    }
    if (passed >= kUncheckedShare * tried)
      terms_by_share.emplace(passed / tried, t);
  }
  std::vector<Doubt> doubts;
  doubts.reserve(terms_by_share.size());
  for (const auto& [share, term] : terms_by_share)
    doubts.push_back({Doubt::Kind::kUnchecked, term});
  return doubts;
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
  std::vector<Doubt> unchecked =
      FindUnchecked(model, consensus, gross, sampler, gate);
  AppendAll(&unchecked, &doubts);
  return doubts;
}

}  // namespace quadopt
