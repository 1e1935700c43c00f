#pragma once

// Where one submap lies in another, and whether that is beyond doubt.
//
// One number decides: the evidence for a placement. It is the surfaces that
// match, less a cost for those that lie where the other's rays passed, plus the
// log of how much more likely the placement was expected than any other.

#include <functional>
#include <vector>

#include "quadopt/mapping/registration/alignment.h"

namespace quadopt {

// Placements that differ from each other.
using Candidates = std::vector<Alignment>;

// Adds what each guess leads to.
void AddGuesses(const Submap& source, const Submap& target,
                const std::vector<Rigid3>& guesses, Candidates* candidates);

// Adds the best placements anywhere. Those turned as `expected`, or about the
// source's z axis from that, are tried first.
enum class Search { kAsExpected, kEverywhere };
void AddSearch(const Submap& source, const Submap& target,
               const Eigen::Quaterniond& expected, Search search,
               Candidates* candidates);

// How much of what a candidate matches another does too, from 0 to 1.
double LikenessOf(const Alignment& candidate, const Candidates& candidates);

// Of a placement that nothing led to. Where places look alike, a few conflicts
// are more likely another room's furniture than something that moved, unless
// right placements have as many: sparse rays slip past edges.
double UnexpectedEvidence(const Alignment& alignment, double likeness,
                          double usually_contradicted = 0);

// Whether another placement has nearly the evidence of the best, or is credible
// and no more contradicted. A like room matches more than the way to the next
// room does, so a larger overlap alone does not tell against that.
bool IsRival(const Alignment& other, double its_evidence, const Alignment& best,
             double evidence);

struct Location {
  // Its information allows for the other candidates, by their odds.
  Alignment alignment;
  double evidence = -HUGE_VAL;
  bool has_rival = false;

  bool IsCredible() const;
  bool IsCertain() const { return IsCredible() && !has_rival; }
};

// The candidate with the most evidence, by default as if none was expected.
using EvidenceFunction = std::function<double(const Alignment&)>;
Location Locate(const Candidates& candidates,
                const EvidenceFunction& evidence = nullptr);

}  // namespace quadopt
