#pragma once

// The thresholds of registration. Lengths are in spacings of the samples.

#include <cstddef>

namespace quadopt {

// The probes of a submap, and those that a rough alignment uses.
inline constexpr std::size_t kSubmapProbes = 1500;
inline constexpr std::size_t kRoughProbes = 400;
// A probe on a surface has one of its surfels within this.
inline constexpr float kSurfelSearchSpacings = 1.5F;
// A probe this near to a surface lies on it.
inline constexpr float kMatchSpacings = 0.3F;
// A direction with less than this share of the probes' weight is free: the
// noise of the normals alone gives that much.
inline constexpr double kFreeShare = 0.004;
// Neighbouring probes share their errors, so a scan counts as this many.
inline constexpr double kIndependentProbes = 12;
// So many probes may conflict by chance, however little is shared.
inline constexpr double kProbesOfChance = 20;
// In matches. A wrong placement of a like room has many of those, and only its
// few conflicts give it away.
inline constexpr double kCostOfAConflict = 5;

// Two placements farther apart than this are different ones.
inline constexpr double kDistinctSpacings = 3;

// What two views of one place show. Passers-by and doors give right placements
// a few conflicts, but never many against so little overlap.
inline constexpr double kLeastOverlap = 0.15;
inline constexpr double kMostConflict = 0.05;
inline constexpr double kMostConflictForOverlap = 0.1;
inline constexpr double kLeastHold = 0.0003;
// With less, no better placement is sought.
inline constexpr double kConflictOfAFlawlessFit = 0.004;
// A placement that a guess has led to needs less, as it is not the best of
// many.
inline constexpr double kLeastOverlapFromAGuess = 0.12;
inline constexpr double kMostConflictFromAGuess = 0.1;

// A placement with this many times another's conflict is clearly worse.
inline constexpr double kClearConflictFactor = 1.75;
// Any other is a rival if it has this share of the best's score.
inline constexpr double kRivalScoreShare = 0.8;
// One with clearly less conflict needs only this share.
inline constexpr double kCleanRivalScoreShare = 0.6;

}  // namespace quadopt
