#include "quadopt/solve/outliers/screening/round.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// `learns_size` is false for the members of runs. Their heavy tail would draw
// the wrong ones' density in, and be rejected bit by bit.
void Learn(const std::vector<Discrepancy>& misses, bool learns_noise,
           Mixture* mixture, bool learns_size) {
  // A few thousand show the noise well enough.
  const std::vector<Discrepancy> tested =
      EvenSample(Filtered(misses, std::not_fn(&Discrepancy::IsUntested)), 3000);
  for (int step = 0; step < 3; ++step) {
    mixture->LearnShares(tested);
    if (learns_size) mixture->LearnWrongSize(tested);
    if (!learns_noise) continue;
    mixture->LearnVariance(tested);
    mixture->LearnTails(tested);
  }
}

class Round {
 public:
  Round(const RunTester& tester, Consensus* consensus)
      : tester_(tester), consensus_(*consensus) {
    for (Run& run : consensus->runs)
      (run.admitted ? in_ : untested_).push_back(&run);
  }

  // Returns whether one that could bend the map is far out. The other tests
  // then say nothing.
  bool TestAdmitted() {
    for (Run* run : in_) {
      run->test = tester_.Inside(run->terms, consensus_.MixtureOf(*run));
      is_bent_ |=
          run->entered_loose && consensus_.Excess(*run) > kHopelessGates;
      ++run->rounds_in;
    }
    return is_bent_;
  }

  // Those that were last within so many gates.
  void TestWaiting(double gates) {
    DropIf(
        [&](Run* run) {
          if (consensus_.Excess(*run) > gates) return false;
          run->test = tester_.Outside(run->terms, consensus_.MixtureOf(*run));
          waiting_.push_back(run);
          return true;
        },
        &untested_);
  }

  std::vector<Discrepancy> TestsOf(Source source) const {
    std::vector<Discrepancy> misses;
    for (const Run& run : consensus_.runs) {
      if (run.source == source) misses.push_back(run.test);
    }
    return misses;
  }

  // A wrong run makes its neighbours fail too. So from the least probable up, a
  // run goes only if none that has gone explains most of its chi2.
  void EjectFailing() {
    std::vector<Run*> failing = Filtered(in_, [&](const Run* run) {
      return IsMovable(*run) && !consensus_.MixtureOf(*run).Passes(run->test);
    });
    SortByKey([&](const Run* run) { return consensus_.Gain(*run); }, &failing);
    std::vector<WhitenedError> gone;
    for (Run* run : failing) {
      WhitenedError error(tester_.ErrorOf(run->terms));
      if (std::any_of(gone.begin(), gone.end(), [&](const WhitenedError& each) {
            return error.Chi2After(each) < error.Chi2() / 2;
          })) {
        ++moved_terms_;
        continue;
      }
      if (gone.size() < kMaxBatch) gone.push_back(std::move(error));
      moved_map_ |= consensus_.Excess(*run) > kHopelessGates;
      // In a map that a newcomer has bent, right runs fail through no fault of
      // their own, and must be able to come back.
      run->ejections += !is_bent_ || run->rounds_in == 1;
      Move(run);
    }
  }

  // Loose runs bend the map, and so change each other's tests. The largest and
  // most probable come first, while they agree with each other and it is
  // unlikely that any of them is wrong.
  void AdmitPassing() {
    std::vector<Run*> passing = Filtered(waiting_, [&](const Run* run) {
      return !run->admitted && run->ejections < kMaxEjections &&
             IsMovable(*run) && consensus_.MixtureOf(*run).Passes(run->test);
    });
    SortByFallingKey([&](const Run* run) { return consensus_.Gain(*run); },
                     &passing);
    SortByFallingKey(
        [](const Run* run) { return std::ilogb(run->terms.size()); }, &passing);
    std::vector<WhitenedError> batch;
    double expected_wrong = 0;
    for (Run* run : passing) {
      if (run->test.IsLoose()) {
        const Mixture& mixture = consensus_.MixtureOf(*run);
        if (expected_wrong >
                std::exp(-kDecisiveGain) + kNegligibleTermShare * in_.size() ||
            4 * run->terms.size() < passing[0]->terms.size())
          continue;
        WhitenedError error(tester_.ErrorOf({run->test.term}));
        if (std::any_of(
                batch.begin(), batch.end(), [&](const WhitenedError& each) {
                  Discrepancy after = run->test;
                  after.chi2 +=
                      std::max(error.Chi2After(each) - error.Chi2(), 0.0);
                  return mixture.Excess(after) > 1;
                }))
          continue;
        if (batch.size() < kMaxBatch) batch.push_back(std::move(error));
        expected_wrong += 1 - mixture.ProbabilityRight(run->test);
      }
      run->entered_loose = run->test.IsLoose();
      run->rounds_in = 0;
      Move(run);
    }
  }

  RoundResult Result(int terms_in_fit) const {
    return moved_map_ ? RoundResult::kMovedMap
           : moved_terms_ > kNegligibleTermShare * terms_in_fit
               ? RoundResult::kMovedTightRuns
               : RoundResult::kSettled;
  }

 private:
  // A member of a wrong run can pass by chance, though not by far. Each that
  // came in would bend the map towards the next.
  bool IsMovable(const Run& run) const {
    if (!consensus_.is_split) return true;
    if (run.admitted) return !run.test.IsLoose();
    return !(run.test.IsLoose() || run.left_with_run) ||
           consensus_.Gain(run) > 3 * kDecisiveGain;
  }

  void Move(Run* run) {
    run->admitted = !run->admitted;
    moved_terms_ += static_cast<int>(run->terms.size());
    moved_map_ |= run->test.IsLoose();
  }

  const RunTester& tester_;
  Consensus& consensus_;
  std::vector<Run*> in_;  // Of the fit, which no move in this round changes.
  std::vector<Run*> untested_;
  std::vector<Run*> waiting_;  // Out of the fit, and tested.
  int moved_terms_ = 0;
  bool moved_map_ = false;
  bool is_bent_ = false;
};

}  // namespace

RoundResult PlayRound(const RunTester& tester, int terms_in_fit,
                      bool learns_noise, Consensus* consensus) {
  Round round(tester, consensus);
  if (round.TestAdmitted()) {
    round.EjectFailing();
    return RoundResult::kMovedMap;
  }
  round.TestWaiting(kHopelessGates);
  for (int source = 0; source < kNumSources; ++source) {
    Learn(round.TestsOf(Source(source)), learns_noise,
          &consensus->mixtures[source], !consensus->is_split);
  }
  round.EjectFailing();
  round.AdmitPassing();
  if (round.Result(terms_in_fit) == RoundResult::kSettled &&
      !consensus->is_split) {
    round.TestWaiting(HUGE_VAL);
    round.AdmitPassing();
  }
  return round.Result(terms_in_fit);
}

}  // namespace quadopt
