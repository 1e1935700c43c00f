#pragma once

// The thresholds of the stages that follow the search.

#include <cstddef>

namespace quadopt {

// --- Threads ---

// Graphs with fewer measurements take a few seconds, which is not worth results
// that differ in their last bits from run to run.
inline constexpr std::size_t kMeasurementsWorthThreads = 250000;

// --- Memory ---

// Fewer take under 20 MB.
inline constexpr std::size_t kObservationsWorthFreeing = 50000;

// --- Pinning free directions ---

// Each round leaves at most a fifth of the way to the guess, and most leave
// none.
inline constexpr int kMaxPinningRounds = 7;

// Metres or radians along a free direction that still count as unmoved.
inline constexpr double kUnmoved = 1e-6;

// A round that leaves a pose this many times as far from its target as any was,
// and as the graph is wide, is undone.
inline constexpr double kRunOffFactor = 2;

// With more terms, a trial descent without the pins costs too much.
inline constexpr int kMaxTermsToRelease = 20000;
// That descent is short, rough and slightly damped. It is kept if half its gain
// lies this many standard deviations above what noise gives the pinned
// directions.
inline constexpr int kReleaseIterations = 10;
inline constexpr double kReleaseTolerance = 1e-3;
inline constexpr double kReleaseRadius = 1e8;
inline constexpr double kReleaseSigmas = 4;
// A change of pins gets a local descent if that moves at most one variable in
// this many. No full descent follows if chi2 changes by at most this many times
// the function tolerance.
inline constexpr int kLocalDescentRatio = 10;
inline constexpr double kLocalDescentTolerances = 100;

// A variable with this many measurements does not feel a change in a few.
inline constexpr int kSteadyingTerms = 1000;

// --- The paper's errors ---

// They are so flat that a smaller share of the cost does not mean another
// optimum.
inline constexpr double kBaselineGainShare = 1e-3;

// --- Warnings ---

// A fit is poor if chi2 is this many times its degrees of freedom, and this
// many standard deviations above them. Real sigmas are never exact, and few
// residuals scatter widely.
inline constexpr double kPoorFitRatio = 1.5;
inline constexpr double kPoorFitSigmas = 5;

// A measurement counts as switched off below this share of its weight, which
// Huber's kernel leaves at twenty widths.
inline constexpr double kSwitchedOffWeight = 0.05;

// A shape that is seen in part is in doubt if this share of its views is
// rejected, or of this many if it has fewer; or if their chi2 is this many
// times as high as that of the whole graph.
inline constexpr double kDoubtfulShare = 0.3;
inline constexpr int kMinDoubtfulViews = 20;
inline constexpr double kDoubtfulRatio = 1.5;

// A poor fit is shown by this many measurements.
inline constexpr std::size_t kWorstTermsListed = 5;

// --- Other readings of a file ---

// Between two readings, variances that differ by less than this factor decide
// nothing: stated noise is often that far off.
inline constexpr double kMisreadRatio = 10;

// This many measurements tell which readings are worth a trial.
inline constexpr std::size_t kReadingSample = 48;

// The right reading descends in a few steps, and a wrong one crawls.
inline constexpr int kReadingIterations = 8;

}  // namespace quadopt
