#include "quadopt/solve/outliers/screening/round.h"

#include <algorithm>
#include <iterator>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// Adds the members that fail their own test, by enough to explain the run's.
void FindFailingMembers(const Run& run, std::vector<Run>* members,
                        Round* round) {
  const double of_run = round->gate.Excess(run);
  for (const int t : run.terms) {
    // A member's residual understates its test by its leverage, which is
    // seldom above 0.9.
    const RunTest at_most = {
        10 * TermChi2(round->model.terms[t], round->consensus.state),
        round->model.terms[t].rows()};
    if (of_run <= 1 && round->gate.Excess(at_most, t) <= 1) continue;
    const RunTest test = round->Inside({t});
    if (round->gate.Excess(test, t) > std::max(1.0, of_run / 2))
      members->push_back({{t}, true, 0, test});
  }
}

}  // namespace

void Round::Move(Run* run) {
  admitted_new_loose_run_ |=
      !run->admitted && run->ejections == 0 && run->IsLoose();
  run->ejections += run->admitted;
  run->ejected_now = run->tested_now = run->admitted;
  run->admitted = !run->admitted;
  if (run->admitted) run->entry_test = run->test;
  run->had_trial |= run->admitted && gate.Excess(*run) > 1;
  moved_terms_ += static_cast<int>(run->terms.size());
  moved_loose_run_ |= run->IsLoose();
}

void Round::SplitOff(const std::vector<Run>& members) {
  std::vector<Run>& runs = consensus.runs;
  TermMask gone;
  for (const Run& member : members) {
    if (!member.admitted) gone.Set(member.terms[0], model);
  }
  for (Run& run : runs) {
    DropIf([&](int t) { return gone[t]; }, &run.terms);
  }
  consensus.DropEmptyRuns();
  std::copy_if(members.begin(), members.end(), std::back_inserter(runs),
               [](const Run& member) { return !member.admitted; });
}

bool TestAdmittedRuns(Round* round) {
  bool bent = false;
  for (Run& run : round->consensus.runs) {
    if (!run.admitted) continue;
    run.test = round->Inside(run.terms);
    bent |= run.entry_test.looseness > kLooseVariance &&
            round->gate.Excess(run) > kHopelessGates;
  }
  return bent;
}

bool EjectFailingRuns(Round* round) {
  std::vector<Run> members;
  std::vector<Run*> failing;
  for (Run& run : round->consensus.runs) {
    if (!run.admitted) continue;
    if (run.terms.size() > 1) FindFailingMembers(run, &members, round);
    if (round->gate.Excess(run) > 1) failing.push_back(&run);
  }
  for (Run& member : members) failing.push_back(&member);
  SortByFallingKey(
      [&](const Run* each) {
        // Two runs that contradict each other fail alike, and the
        // smaller should go.
        return round->gate.Excess(*each) / each->Weight();
      },
      &failing);
  std::vector<WhitenedError> worst;
  bool bent = false;
  for (Run* run : failing) {
    WhitenedError error(round->ErrorOf(run->terms));
    // Several members that have gone may explain their run together.
    double explained = 0;
    for (const WhitenedError& gone : worst) {
      const double share = std::max(1 - error.ShareLeftAfter(gone), 0.0);
      explained = run->terms.size() > 1 ? explained + share
                                        : std::max(explained, share);
    }
    if (explained > 0.5) continue;
    bent |= round->gate.Excess(*run) >
            (run->IsLoose() ? kTrialGates : kHopelessGates);
    if (worst.size() < kMaxBatch) worst.push_back(std::move(error));
    round->Move(run);
  }
  round->SplitOff(members);
  return bent;
}

}  // namespace quadopt
