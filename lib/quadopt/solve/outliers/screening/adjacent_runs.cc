#include "quadopt/solve/outliers/screening/adjacent_runs.h"

#include <algorithm>
#include <numeric>

#include "quadopt/solve/outliers/screening/dead_reckoning.h"
#include "quadopt/solve/outliers/screening/short_cycles.h"

namespace quadopt {
namespace {

// The places of the runs, in sets. Two admitted runs are in one set if they
// have loop closures whose ends both lie within the reach of a short cycle.
RunMembers GroupAdjacentRuns(const Model& model, const std::vector<Run>& runs) {
  std::vector<int> places(runs.size());
  std::iota(places.begin(), places.end(), 0);
  std::vector<std::array<int, 3>> loops;  // Both ends, and the run's place.
  for (const int place : places) {
    if (!runs[place].admitted || runs[place].tested_now) continue;
    for (const int t : runs[place].terms) {
      const Term& term = model.terms[t];
      if (term.kind != TermKind::kOdometry || IsShortEdge(term)) continue;
      const auto [early, late] =
          std::minmax(term.variables[0], term.variables[1]);
      loops.push_back({early, late, place});
    }
  }
  std::sort(loops.begin(), loops.end());
  DisjointSets sets(static_cast<int>(runs.size()));
  for (auto a = loops.begin(); a != loops.end(); ++a) {
    const auto [early, late, place] = *a;
    for (auto b = a + 1; b != loops.end() && (*b)[0] - early <= kCycleReach;
         ++b) {
      if (std::abs((*b)[1] - late) <= kCycleReach) sets.Join(place, (*b)[2]);
    }
  }
  return MembersOf(std::move(sets), places);
}

}  // namespace

bool JoinAdjacentRuns(const Model& model, const ResidualSampler& sampler,
                      const RunGate& gate, TermMask* joined,
                      Consensus* consensus) {
  std::vector<Run>& runs = consensus->runs;
  const std::vector<int> rejected = gate.RunsBeyond(kTrialGates);
  if (rejected.empty()) return false;
  const Run largest_rejected = runs[rejected[0]];
  for (const std::vector<int>& places : GroupAdjacentRuns(model, runs)) {
    if (places.size() == 1) continue;
    Run whole = {{}, true};
    for (const int place : places) {
      whole.terms.insert(whole.terms.end(), runs[place].terms.begin(),
                         runs[place].terms.end());
      whole.ejections = std::max(whole.ejections, runs[place].ejections);
    }
    const auto was_joined = [&](int t) { return (*joined)[t]; };
    if (!whole.CouldBeWrongLike(largest_rejected) ||
        std::all_of(whole.terms.begin(), whole.terms.end(), was_joined))
      continue;
    whole.test = whole.entry_test = TestInside(
        SharedErrorOf(whole.terms, model, consensus->state, sampler));
    if (!whole.IsLoose()) continue;
    for (const int t : whole.terms) joined->Set(t, model);
    for (const int place : places) runs[place].terms.clear();
    runs[places[0]] = std::move(whole);
  }
  const std::size_t count = runs.size();
  consensus->DropEmptyRuns();
  return runs.size() < count;
}

}  // namespace quadopt
