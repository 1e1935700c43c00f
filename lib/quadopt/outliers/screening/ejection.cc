#include "quadopt/outliers/screening/ejection.h"

#include <algorithm>

namespace quadopt {
namespace {

// Those that fail, and by enough to explain the run's own test.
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
    const size_t before = members.size();
    if (run.terms.size() > 1) FindFailingMembers(run, &members, round);
    if (members.size() == before && round->gate.Excess(run) > 1)
      failing.push_back(&run);
  }
  for (Run& member : members) failing.push_back(&member);
  std::stable_sort(failing.begin(), failing.end(),
                   [&](const Run* a, const Run* b) {
                     return round->gate.Excess(*a) > round->gate.Excess(*b);
                   });
  std::vector<WhitenedError> worst;
  bool bent = false;
  for (Run* run : failing) {
    WhitenedError error(round->ErrorOf(run->terms));
    const auto explains = [&](const WhitenedError& gone) {
      return error.ShareLeftAfter(gone) < 0.5;
    };
    if (std::any_of(worst.begin(), worst.end(), explains)) continue;
    bent |= round->gate.Excess(*run) >
            (run->IsLoose() ? kTrialGates : kHopelessGates);
    if (worst.size() < kMaxBatch) worst.push_back(std::move(error));
    round->Move(run);
  }
  round->SplitOff(members);
  return bent;
}

}  // namespace quadopt
