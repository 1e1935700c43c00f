#pragma once

// The thresholds of a descent.

namespace quadopt {

// --- First trust regions ---

// From a start in the right basin, plain Gauss-Newton steps save most
// iterations.
inline constexpr double kUndampedRadius = 1e14;

// From any other start, damping widens the basin. This is Ceres's default.
inline constexpr double kDampedRadius = 1e4;

// Where a pose may be short of measurements, as after rejections or in a
// growing map, a trace of damping keeps it in place.
inline constexpr double kLightlyDampedRadius = 1e10;

// --- Undamped steps ---

// A long step through a curved valley lands uphill, and the next makes up for
// it. So chi2 may rise by this factor, for this many steps in a row.
inline constexpr double kMaxUphillFactor = 1e4;
inline constexpr int kMaxUphillSteps = 3;

// --- Stopping ---

// Residuals of 1e-9 sigma are rounding, and iterating on them never ends.
inline constexpr double kNegligibleChi2PerRow = 1e-18;

// No step is trusted to leave less than this share of its gain for the next.
inline constexpr double kFastestRate = 1e-3;

// The next gain has been seen at six times what a step missed of its
// prediction.
inline constexpr double kMissMargin = 10;

// --- Comparing results ---

// Two descents to one optimum differ by less than this share of their cost.
inline constexpr double kSameCostShare = 1e-5;

// A descent that max_iterations stopped before this many was meant to be short,
// so no more descents are spent on improving it.
inline constexpr int kCutShortIterations = 10;

}  // namespace quadopt
