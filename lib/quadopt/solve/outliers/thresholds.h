#pragma once

// The thresholds of outlier rejection.

#include <cstddef>

namespace quadopt {

// --- Graduated non-convexity. Widths are multiples of the gate, in chi2 ---

// The first width is this many times the chi2 at this quantile of the start's
// residuals. A typical right measurement then counts almost in full, even if
// half are wrong.
inline constexpr double kStartingWidthFactor = 8;
inline constexpr double kStartingWidthQuantile = 0.4;

// Each stage narrows the loss by this factor, down to this width. Least squares
// on the inliers does the rest.
inline constexpr double kNarrowing = 6;
inline constexpr double kNarrowestWidth = 2;

// A stage need only get near its optimum.
inline constexpr int kStageIterations = 4;
inline constexpr double kStageTolerance = 1e-2;

// Beyond this many first widths, a measurement weighs under 4%.
inline constexpr double kGrossWidths = 4;

// Each round of gating lowers the truncated cost, so stopping early loses
// little.
inline constexpr int kMaxGatingRounds = 8;

// --- Mistied landmarks ---

// Enough observations to tell whether two landmarks share a place.
inline constexpr int kSampledSightings = 40;

// A guess decides between two places if it is this many times farther from one,
// in chi2.
inline constexpr double kClearlyFarther = 5;

// --- Stray poses ---

// Guesses have proved good if the median pose has turned less than this many
// radians from its own.
inline constexpr double kGoodGuessTurn = 0.3;

// A pose has strayed if it has moved this many times as far as the median.
inline constexpr double kStrayFactor = 5;

// This many wrong measurements can agree by chance, so going back may cost as
// many.
inline constexpr double kMeasurementsForfeited = 3;

// A pose has run away if it is this many times further from the others than
// they spread and see.
inline constexpr double kRunawayExtents = 3;

// Holding strays may raise chi2 by this many standard deviations of noise.
inline constexpr double kWeakSigmas = 3;

// --- The noise scale ---

// Fewer residuals say too little to overrule the stated sigmas.
inline constexpr std::size_t kMinScaleSample = 5;

// Fewer residuals that share their measurements, as those of short cycles do,
// give no scale of their own.
inline constexpr std::size_t kEnoughForAScale = 30;

// The search for the right measurements' mode begins at this quantile, which
// lies among them if up to two thirds are wrong.
inline constexpr double kScaleSeedQuantile = 1.0 / 3;
// That search ends once its inliers stand still, or after this many steps.
inline constexpr int kMaxScaleIterations = 30;

// The stated sigmas stand unless the data is this many standard errors, and
// this share of a variance, away from them. The same holds for a normal tail.
inline constexpr double kScaleSigmas = 2.5;
inline constexpr double kScaleSlack = 0.1;

// For heavy tails, the gate's distance from the median grows by at most this
// factor, in logarithms. That keeps 99.5% of the real scan matches that we
// have; a wider gate takes in wrong ones faster than right ones.
inline constexpr double kMaxTailExponent = 3.5;

// Fewer residuals cannot tell a heavy tail from a few wrong measurements.
inline constexpr std::size_t kMinTailSample = 50;

// Below this share of the stated variance, residuals are the rounding of exact
// data.
inline constexpr double kMinVarianceScale = 1e-8;

// Inliers confirm the stated sigmas if their chi2 lies within this factor of
// what those predict, over at least this many degrees of freedom.
inline constexpr double kConfirmedScaleFactor = 1.5;
inline constexpr int kMinConfirmingDof = 20;

// A gate this many times narrower keeps no redundancy of true noise. If it
// keeps this share, the wider one held wrong observations.
inline constexpr double kNarrowerScaleFactor = 100;
inline constexpr double kSurvivingShare = 0.25;

}  // namespace quadopt
