#pragma once

// The thresholds of a descent.

namespace quadopt {

// --- First trust regions ---

// From a start in the right basin, plain Gauss-Newton steps save most
// iterations.
inline constexpr double kUndampedRadius = 1e14;
// A path bends more easily by the fourth power of its length. Beyond this many
// poses that radius would hold it back, so it grows likewise.
inline constexpr double kLongPathPoses = 3e4;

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

// Radians. A step that turns no pose further is taken straight.
inline constexpr double kBendingTurn = 0.01;

// --- Stopping ---

// Residuals of 1e-9 sigma are rounding, and iterating on them never ends.
inline constexpr double kNegligibleChi2PerRow = 1e-18;
// So is a step of this share of the state.
inline constexpr double kNegligibleStepShare = 1e-14;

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

// --- Stationary points ---

// Damping can shrink the gains anywhere, so a damped descent has converged only
// if an undamped step promises less than this share of chi2.
inline constexpr double kStationaryShare = 1e-3;
inline constexpr double kNegligibleGain = 1e-9;

// Large residuals curve the problem, so that a minimum too can promise a
// little. One that promises this share, and yields nothing, is none.
inline constexpr double kStalledShare = 0.1;

// --- Rigid links ---

// A sigma under 30 micrometres or microradians is no sensor's.
inline constexpr double kRigidInformation = 1e9;

// A link is capped at this many times the information of the stiffer ordinary
// measurements, at this quantile. Each round of multipliers then gains as large
// a factor.
inline constexpr double kLinkStiffness = 300;
inline constexpr double kOrdinaryQuantile = 0.9;

// Where a round gains less than this factor, links pull against each other, and
// their caps rise by it.
inline constexpr double kLinkHardening = 100;

// For covariances the caps rise by this factor, as far as a factorization
// bears.
inline constexpr double kCovarianceHardening = 1e5;

// Enough rounds to rise from the cap to any information that a graph may hold.
inline constexpr int kMaxTighteningRounds = 30;

}  // namespace quadopt
