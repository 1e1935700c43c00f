#include "quadopt/solve/outliers/screening/admission.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// Among very many wrong runs, some pass by chance. Their count falls at least
// with the square of the chi2, so the near misses predict it. The rest is
// Benjamini and Hochberg's rule, among runs of like size and looseness.
std::vector<Run*> FindPassingRuns(Round* round) {
  struct Tally {
    int near_misses = 0;
    int discoveries = 0;
  };
  std::map<std::pair<int, bool>, Tally> tallies;
  const auto tally_of = [&](const Run& run) -> Tally& {
    return tallies[{
        std::ilogb(run.terms.size()),
        (run.admitted ? run.entry_test : run.test).looseness > kLooseVariance}];
  };
  const auto failed_trial = [](const Run& run) {
    return run.had_trial && !run.admitted;
  };
  const bool grants_trials =
      std::count_if(round->consensus.runs.begin(), round->consensus.runs.end(),
                    failed_trial) *
          round->model.num_terms() <
      kFailedTrialTerms;
  std::vector<Run*> candidates;
  for (Run& run : round->consensus.runs) {
    tally_of(run).discoveries += run.admitted;
    if (run.admitted || run.ejected_now) continue;
    const double excess = round->gate.Excess(run);
    tally_of(run).near_misses += excess > 1 && excess <= kTrialGates;
    const double limit = run.ejections > 0                ? kReturnGates
                         : run.IsLoose() && grants_trials ? kTrialGates
                                                          : 1;
    if (run.ejections < kMaxEjections && excess <= limit)
      candidates.push_back(&run);
  }
  SortByKey([&](const Run* each) { return round->gate.Excess(*each); },
            &candidates);
  std::vector<Run*> passing;
  for (Run* run : candidates) {
    Tally& tally = tally_of(*run);
    const double excess = round->gate.Excess(*run);
    const double by_chance =
        (tally.near_misses - (excess > 1)) * std::pow(excess / kTrialGates, 2);
    if (by_chance > kFalseDiscoveryRate * (tally.discoveries +
                                           (run->IsLoose() ? 1 : kTightCredit)))
      continue;
    tally.discoveries += excess <= 1;
    passing.push_back(run);
  }
  return passing;
}

}  // namespace

void TestWaitingRuns(bool hopeless, Round* round) {
  std::vector<Run> strays;
  for (Run& run : round->consensus.runs) {
    if (run.admitted || run.tested_now ||
        (round->gate.Excess(run) > kHopelessGates) != hopeless)
      continue;
    const std::vector<RunTest> tests = TestOutside(run.terms, round->sampler);
    run.test = tests[tests.size() / 2];
    run.tested_now = true;
    // A member that passes where its run is hopeless had joined it by chance.
    if (round->gate.Excess(run) <= kHopelessGates ||
        round->gate.Excess(tests[0], tests[0].term) > 1)
      continue;
    strays.push_back({{tests[0].term}, false, 0, tests[0]});
  }
  round->SplitOff(strays);
}

void AdmitPassingRuns(Round* round) {
  std::vector<Run*> passing = FindPassingRuns(round);
  const auto rank = [&](const Run* run) {
    return std::tuple(
        round->gate.Excess(*run) > 1, -static_cast<int>(run->terms.size()),
        run->test.log_volume +
            round->gate.Excess(*run) *
                round->context.stated_gate().Bend(run->test.rows));
  };
  std::stable_sort(
      passing.begin(), passing.end(),
      [&](const Run* a, const Run* b) { return rank(a) < rank(b); });
  const auto admitted =
      std::count_if(round->consensus.runs.begin(), round->consensus.runs.end(),
                    [](const Run& run) { return run.admitted; });
  const double growth =
      std::min(round->model.num_terms() / kTermsForDoubling, kMaxBatchGrowth);
  const size_t room = std::clamp<size_t>(growth * (admitted + 1), 1, kMaxBatch);
  size_t largest = 0;
  std::vector<WhitenedError> batch;
  for (Run* run : passing) {
    largest = std::max(largest, run->terms.size());
    if (run->IsLoose()) {
      if (batch.size() == room || run->terms.size() < kBatchSizeShare * largest)
        continue;
      WhitenedError error(round->ErrorOf({run->test.term}));
      const auto conflicts = [&](const WhitenedError& earlier) {
        return round->gate.Excess(*run) * error.ShareLeftAfter(earlier) > 1;
      };
      if (std::any_of(batch.begin(), batch.end(), conflicts)) continue;
      batch.push_back(std::move(error));
    }
    round->Move(run);
  }
}

}  // namespace quadopt
