#pragma once

// The thresholds of outlier rejection.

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

// --- Loops that have drifted open ---

// Rejected observations from one pose may be right if this many agree on
// another place for it, with twice the rows that the place uses up.
inline constexpr int kMinAgreeing = 3;
inline constexpr int kMinAgreeingRows = 12;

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

}  // namespace quadopt
