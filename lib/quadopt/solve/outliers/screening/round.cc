#include "quadopt/solve/outliers/screening/round.h"

#include <algorithm>
#include <iterator>

namespace quadopt {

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
    run.terms.erase(std::remove_if(run.terms.begin(), run.terms.end(),
                                   [&](int t) { return gone[t]; }),
                    run.terms.end());
  }
  consensus.DropEmptyRuns();
  std::copy_if(members.begin(), members.end(), std::back_inserter(runs),
               [](const Run& member) { return !member.admitted; });
}

}  // namespace quadopt
