#include "quadopt/solve/outliers/screening/ejection.h"

#include <algorithm>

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
  std::stable_sort(failing.begin(), failing.end(),
                   [&](const Run* a, const Run* b) {
                     // Two runs that contradict each other fail alike, and the
                     // smaller should go.
                     return round->gate.Excess(*a) / a->Weight() >
                            round->gate.Excess(*b) / b->Weight();
                   });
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
