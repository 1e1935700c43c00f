#pragma once

// The thresholds of the search.

#include <cstddef>

namespace quadopt {

// --- Whether a guess is near its optimum ---

// Radians. Axes that have no sign get confused from pi / 4 on.
inline constexpr double kBasinTurn = 0.6;

// Offsets up to this share of the distances measured turn a bearing by less
// than that.
inline constexpr double kBasinOffsetShare = 0.4;

// A tangle reaches as far as measurements are turned by this much.
inline constexpr double kTangledTurn = kBasinTurn / 4;

// --- How much to try ---

// Up to this many terms a descent takes milliseconds, so the guess always gets
// one.
inline constexpr int kSmallGraphTerms = 2000;

// But in a graph of edges alone with more than this many, that descent would
// take longer than all the rest of the run.
inline constexpr int kTinyGraphTerms = 500;

// Against a final result, such a graph's guess must come within this factor of
// its cost in this many iterations. Those that go on to win come within a few
// hundred.
inline constexpr int kTrialIterations = 4;
inline constexpr double kTrialCostFactor = 1000;

// From this many on, passes over single variables cost much less than the
// iterations that they save, and trying every start costs too much.
inline constexpr int kLargeGraphTerms = 5000;

// Where a map had to be grown on too few measurements, it is grown again at
// random until this many terms have been visited, or this many times.
inline constexpr int kRandomRestartTerms = 10000;
inline constexpr int kMaxGrownMaps = 60;

// A random restart must come below this share of the best cost. Otherwise noise
// would choose among answers that symmetry makes equal.
inline constexpr double kRandomRestartCostShare = 0.7;

// Two starts whose costs end within this share have found the same optimum.
inline constexpr double kSameOptimumShare = 1e-3;

// An optimum whose chi2 is at most this much higher is about a twentieth as
// likely or more.
inline constexpr double kRivalChi2 = 6;

// A chi2 this many standard deviations above its degrees of freedom is not
// noise.
inline constexpr double kUnexplainedSigmas = 4;
// Nor is a term so far out that noise gives any term of the graph as much with
// only this probability.
inline constexpr double kExtremeTermChance = 1e-3;
// Below this share of the mean chi2 a term is met exactly, as dead reckoning
// meets its odometry.
inline constexpr double kExactTermShare = 1e-4;

// Rounds of moving misplaced variables. Each is a whole descent, and more than
// two are rare.
inline constexpr int kMaxMovingRounds = 5;

// Of the beacons with a second minimum, this many get a descent each.
inline constexpr std::size_t kMaxMirrorDescents = 12;

// --- A descent that drags on ---

// After this many iterations it is checked for free directions that its start
// hid, and after this many more it changes to dogleg steps.
inline constexpr int kIterationsBeforePinning = 15;
inline constexpr int kIterationsBeforeDogleg = 60;

// --- The scale of observations ---

// Each search brings the scale several times nearer.
inline constexpr int kMaxScaleSearches = 8;

}  // namespace quadopt
