#include "quadopt/solve/outliers/screening/doubts.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// Tries each odometry edge between the ends of a rejected loop closure, or
// around a rejected prior.
std::optional<Doubt> FindSlip(const Run& run, const Mixture& mixture,
                              const TermMask& excluded,
                              const RunTester& tester) {
  const Model& model = tester.model;
  int early = model.num_poses;
  int late = 0;
  for (const int t : run.terms) {
    for (const int v : model.terms[t].Tied()) {
      const int margin = run.source == kPrior ? kShortSpan : 0;
      early = std::min(early, std::max(v - margin, 0));
      late = std::max(late, std::min(v + margin, model.num_poses));
    }
  }
  const Challenger challenger(run.test, tester);
  std::optional<Doubt> doubt;
  for (int v = early; v < late; ++v) {
    for (const int t : model.TermsOf(v)) {
      const Term& edge = model.terms[t];
      if (edge.kind != TermKind::kOdometry || excluded[t] ||
          edge.Other(v) != v + 1 ||
          mixture.Excess(challenger.TestWithout({{t}, tester}, mixture)) > 1)
        continue;
      if (!doubt) doubt = {Doubt::Kind::kSlip, t, run.test.term};
      doubt->last_kept = t;
    }
  }
  return doubt;
}

}  // namespace

std::vector<Doubt> FindDoubts(const Consensus& consensus,
                              const RunTester& tester) {
  std::vector<Doubt> doubts;
  const std::vector<int> wrong = consensus.RefutedRuns();
  for (size_t i = 0; i < std::min(wrong.size(), kFewRuns) && doubts.empty();
       ++i) {
    const Run& run = consensus.runs[wrong[i]];
    if (run.terms.size() < kFewRuns) break;
    if (consensus.Excess(run) <= kClearGates) continue;
    if (const auto slip = FindSlip(run, consensus.MixtureOf(run),
                                   consensus.Excluded(tester.model), tester))
      doubts.push_back(*slip);
  }
  // A front end that has shown no wrong run of like size is believed. Beside
  // one, a run's size is no evidence.
  std::vector<const Run*> unchecked;
  for (const Run& run : consensus.runs) {
    if (run.admitted && run.source == kLoopClosure && run.test.IsLoose() &&
        !wrong.empty() &&
        run.terms.size() < 2 * consensus.runs[wrong[0]].terms.size() &&
        consensus.Gain(run) < kDecisiveGain + std::log(run.terms.size()))
      unchecked.push_back(&run);
  }
  SortByKey([&](const Run* run) { return consensus.Gain(*run); }, &unchecked);
  for (const Run* run : unchecked)
    doubts.push_back({Doubt::Kind::kUnchecked, run->terms[0]});
  return doubts;
}

}  // namespace quadopt
