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
// Two placements farther apart than this are different ones.
inline constexpr double kDistinctSpacings = 3;

// Evidence counts surfaces, and is read as a log of odds. A surface of this
// many probes counts as half of one.
inline constexpr float kProbesOfHalfASurface = 8;
// What a surface costs that lies where the other's rays passed.
inline constexpr double kCostOfAConflict = 10;
// Any corner of a room gives nearly this much in any other.
inline constexpr double kLeastEvidence = 9;
// A placement with this share of the best one's evidence is its rival.
inline constexpr double kRivalShare = 0.7;

}  // namespace quadopt
