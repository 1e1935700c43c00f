#pragma once

// The thresholds of the stages that follow the search.

#include <cstddef>

namespace quadopt {

// --- Threads ---

// Graphs with fewer measurements take a few seconds, which is not worth results
// that differ in their last bits from run to run.
inline constexpr std::size_t kMeasurementsWorthThreads = 250000;

// --- Pinning free directions ---

// Each round leaves at most a fifth of the way to the guess, and most leave
// none.
inline constexpr int kMaxPinningRounds = 7;

// Metres or radians along a free direction that still count as unmoved.
inline constexpr double kUnmoved = 1e-6;

// With more terms, a trial descent without the pins costs too much.
inline constexpr int kMaxTermsToRelease = 20000;

// A variable with this many measurements does not feel a change in a few.
inline constexpr int kSteadyingTerms = 1000;

// --- The paper's errors ---

// They are so flat that a smaller share of the cost does not mean another
// optimum.
inline constexpr double kBaselineGainShare = 1e-3;

// Coefficients have drifted if terms that should vanish exceed this share of
// the others.
inline constexpr double kDriftTolerance = 1e-4;

// --- Warnings ---

// A fit is poor if chi2 is this many times its degrees of freedom, and this
// many standard deviations above them. Real sigmas are never exact, and few
// residuals scatter widely.
inline constexpr double kPoorFitRatio = 1.5;
inline constexpr double kPoorFitSigmas = 5;

// A longer list is not read.
inline constexpr std::size_t kMaxListed = 8;

}  // namespace quadopt
