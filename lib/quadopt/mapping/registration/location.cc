#include "quadopt/mapping/registration/location.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/registration/placement_votes.h"
#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {
namespace {

void KeepDistinct(const Submap& source, Candidates* candidates) {
  const auto is_same = [&](const Alignment& a, const Alignment& b) {
    return SpacingsApart(source, a.target_from_source, b.target_from_source) <
           kDistinctSpacings;
  };
  SortByFallingKey(&Alignment::score, candidates);
  *candidates = WithoutRepeats(*candidates, is_same);
}

bool HasClearlyMoreConflict(const Alignment& a, const Alignment& b) {
  return a.conflict >
         kClearConflictFactor * b.conflict + kConflictOfAFlawlessFit;
}

}  // namespace

void AddGuesses(const Submap& source, const Submap& target,
                const std::vector<Rigid3>& guesses, Candidates* candidates) {
  constexpr std::size_t kToRefine = 4;
  Candidates rough;
  for (const Rigid3& guess : guesses)
    rough.push_back(Align(source, target, guess, Effort::kRough));
  KeepDistinct(source, &rough);
  rough.resize(std::min(rough.size(), kToRefine));
  for (const Alignment& start : rough) {
    candidates->push_back(
        Align(source, target, start.target_from_source, Effort::kFine));
  }
  KeepDistinct(source, candidates);
}

void AddSearch(const Submap& source, const Submap& target,
               const Eigen::Quaterniond& expected, Search search,
               Candidates* candidates) {
  const std::size_t most_axes = search == Search::kEverywhere ? 10 : 2;
  std::vector<AxisPair> pairs = AxisPairs(source, target, expected);
  pairs.resize(std::min(pairs.size(), most_axes));
  for (const AxisPair& axes : pairs) {
    AddGuesses(source, target, VotedPlacements(source, target, axes),
               candidates);
    // An upside-down room may be certain among the turns about one axis, so
    // stop early only where free space rules that out.
    if (IsCertain(*candidates) &&
        candidates->front().conflict < kConflictOfAFlawlessFit &&
        !source.eyes().empty() && !target.eyes().empty())
      return;
  }
}

bool IsCredible(const Alignment& alignment) {
  return alignment.overlap >= kLeastOverlap &&
         alignment.conflict <= std::min(kMostConflict, kMostConflictForOverlap *
                                                           alignment.overlap);
}

bool ConfirmsGuess(const Alignment& alignment) {
  return alignment.overlap >= kLeastOverlapFromAGuess &&
         !IsContradicted(alignment);
}

bool IsContradicted(const Alignment& alignment) {
  return alignment.conflict > kMostConflictFromAGuess;
}

bool IsRivalOf(const Alignment& best, const Alignment& other) {
  if (HasClearlyMoreConflict(other, best)) return false;
  const bool is_cleaner = HasClearlyMoreConflict(best, other);
  return other.score >=
         (is_cleaner ? kCleanRivalScoreShare : kRivalScoreShare) * best.score;
}

bool IsCertain(const Candidates& candidates) {
  return !candidates.empty() && IsCredible(candidates[0]) &&
         candidates[0].hold >= kLeastHold &&
         std::none_of(candidates.begin() + 1, candidates.end(),
                      [&](const Alignment& other) {
                        return IsRivalOf(candidates[0], other);
                      });
}

}  // namespace quadopt
