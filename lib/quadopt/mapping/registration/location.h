#pragma once

// Where one submap lies in another, and whether that is beyond doubt.

#include <vector>

#include "quadopt/mapping/registration/alignment.h"

namespace quadopt {

// Placements that differ from each other, the best first.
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

// Whether the two submaps agree as two views of one place do.
bool IsCredible(const Alignment& alignment);
// The same for a placement that was expected.
bool ConfirmsGuess(const Alignment& alignment);

// Whether so much lies in empty space that it cannot be right.
bool IsContradicted(const Alignment& alignment);

// Whether it explains the points about as well as the best.
bool IsRivalOf(const Alignment& best, const Alignment& other);

// Whether the best needs no other evidence: it is credible, held in every
// direction, and has no rival.
bool IsCertain(const Candidates& candidates);

}  // namespace quadopt
