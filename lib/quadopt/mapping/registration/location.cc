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
  SortByFallingKey(&Alignment::Evidence, candidates);
  *candidates = WithoutRepeats(*candidates, is_same);
}

// Votes favour a large overlap, so where places look alike the right placement
// may come after many that are contradicted. With `is_thorough` this goes on
// for as long as those it meets match enough to be rivals. So it does, too,
// once it has found a credible one.
void AddVoted(const Submap& source, const Submap& target,
              const std::vector<Rigid3>& voted, bool is_thorough,
              Candidates* candidates) {
  constexpr std::size_t kBatch = 12;
  for (std::size_t first = 0; first < voted.size(); first += kBatch) {
    Candidates batch;
    AddGuesses(source, target,
               {voted.begin() + first,
                voted.begin() + std::min(first + kBatch, voted.size())},
               &batch);
    is_thorough |= Locate(batch).IsCredible();
    candidates->insert(candidates->end(), batch.begin(), batch.end());
    KeepDistinct(source, candidates);
    const Alignment& best = candidates->front();
    const auto could_rival = [&](const Alignment& one) {
      return one.matched > kLeastEvidence &&
             SpacingsApart(source, one.target_from_source,
                           best.target_from_source) >= kDistinctSpacings;
    };
    if (!is_thorough || std::none_of(batch.begin(), batch.end(), could_rival))
      return;
  }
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
    AddVoted(source, target, VotedPlacements(source, target, axes),
             /*is_thorough=*/&axes == pairs.data(), candidates);
    // An upside-down room may be certain among the turns about one axis, so
    // stop early only where free space rules that out.
    if (Locate(*candidates).IsCertain() && !source.eyes().empty() &&
        !target.eyes().empty())
      return;
  }
}

double LikenessOf(const Alignment& candidate, const Candidates& candidates) {
  double most = 0;
  for (const Alignment& other : candidates) {
    if (&other != &candidate) most = std::max(most, other.matched);
  }
  return most < candidate.matched ? most / candidate.matched : 1;
}

double UnexpectedEvidence(const Alignment& alignment, double likeness,
                          double usually_contradicted) {
  // About one probe, of a surface of the usual size.
  constexpr double kLeastConflict = 0.01;
  return alignment.Evidence() -
         kCostOfAConflict * likeness * likeness *
             std::log1p(alignment.contradicted /
                        (kLeastConflict + usually_contradicted));
}

bool IsRival(const Alignment& other, double its_evidence, const Alignment& best,
             double evidence) {
  return its_evidence > kRivalShare * evidence ||
         (std::min(its_evidence, other.Evidence()) >= kLeastEvidence &&
          other.contradicted <= best.contradicted);
}

bool Location::IsCredible() const { return evidence >= kLeastEvidence; }

Location Locate(const Candidates& candidates,
                const EvidenceFunction& evidence) {
  if (candidates.empty()) return {};
  const std::vector<double> each = Mapped(candidates, [&](const auto& one) {
    return evidence ? evidence(one)
                    : UnexpectedEvidence(one, LikenessOf(one, candidates));
  });
  const std::size_t best =
      std::max_element(each.begin(), each.end()) - each.begin();
  Location location = {candidates[best], each[best]};
  const bool was_expected = each[best] > candidates[best].Evidence();
  Matrix6d& information = location.alignment.information;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (i == best) continue;
    location.has_rival |= was_expected ? each[i] > kRivalShare * each[best]
                                       : IsRival(candidates[i], each[i],
                                                 candidates[best], each[best]);
    // Adds odds · step · stepᵀ to the covariance.
    const double odds = std::exp(each[i] - each[best]);
    const Vector6d step = StepBetween(candidates[best].target_from_source,
                                      candidates[i].target_from_source);
    const Vector6d pull = information * step;
    information -= odds / (1 + odds * step.dot(pull)) * pull * pull.transpose();
  }
  return location;
}

}  // namespace quadopt
