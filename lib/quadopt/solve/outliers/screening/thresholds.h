#pragma once

// The thresholds of screening loop closures and priors.

#include <cstddef>

#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {

// --- The mixture ---

// The logarithm of odds that settle a question: 20 to 1.
inline constexpr double kDecisiveGain = 3;

// The degrees of Student's t lie between these.
inline constexpr double kFewestDegrees = 4;
inline constexpr double kNormalDegrees = 64;

// A wrong measurement misses with at least this many times a right one's
// variance.
inline constexpr double kWrongSpread = 3;

// Grossly wrong ones typically miss by at least this share of the map's size
// and of a radian, and near misses by this share of what those do.
inline constexpr double kNearMiss = 0.1;

// A run is loose if the other measurements predict it with more than this many
// times its own variance.
inline constexpr double kLooseVariance = 10;
// Beyond this many, they say nothing of it.
inline constexpr double kUntestedVariance = 1e8;

// A right run that is loose is the only check on its part of the map, so it is
// kept with this much less gain, unless many wrong ones could pass by chance.
inline constexpr double kLooseBenefit = 2;

// --- Cycles ---

// Edges over at most this many steps come from tracking, and may be far more
// precise than those that close real loops.
inline constexpr int kShortSpan = 8;

// A measurement forms cycles with this many of the nearest others, over at most
// this many odometry edges.
inline constexpr std::size_t kCycleNeighbours = 4;
inline constexpr int kCycleReach = 32;

// Radians. A short cycle that misses by more is not worth testing.
inline constexpr double kMostCycleTurn = 0.5;

// This many of each sort give a variance to some 10%.
inline constexpr std::size_t kSampledCycles = 100;

// Wrong measurements that resemble each other fit wide noise better than they
// fit a Cauchy distribution, by about this much log density for each row.
inline constexpr double kLeeway = 0.25;

inline constexpr int kMaxLearningSteps = 20;

// The first quartile of independent cycles' chi2 is above this share of the
// third.
inline constexpr double kExactCycle = 0.05;
// Where it is not, single edges may have this many times the variance that the
// worst cycles show, if none is known to be wrong.
inline constexpr double kExactCycleMargin = 80;

// --- Rounds ---

// A run is tested on this many of its members.
inline constexpr std::size_t kTestedMembers = 5;

// A run this many gates out is no matter of noise.
inline constexpr double kClearGates = 3;
// One that is this many out is not tested again until nothing else changes.
inline constexpr double kHopelessGates = 20;

// A run that was put out this often stays out, which ends any cycle.
inline constexpr int kMaxEjections = 2;

// A run that moves is compared with at most this many that move before it.
inline constexpr std::size_t kMaxBatch = 250;

// A round is the last if it moves no loose run, and at most this share of the
// terms.
inline constexpr double kNegligibleTermShare = 0.002;

// Rounds grow with the logarithm of the runs, so this is only a safeguard.
inline constexpr int kMaxRounds = 300;

// The tests correct for what a rough descent leaves.
inline constexpr double kRoundTolerance = 0.1;
inline constexpr int kRoundIterations = 6;

// A run of this many priors orients a path well enough for the others to be
// tested from it alone.
inline constexpr std::size_t kOrientingPriors = 10;

// --- Trials and doubts ---

// Fewer measurements or runs can agree by chance.
inline constexpr std::size_t kFewRuns = 3;

// Runs that are out are tried together if they would add this share to the
// terms of their source.
inline constexpr double kTrialShare = 0.3;

// The largest and nearest runs that are out, this many, are checked for a run
// that keeps them out.
inline constexpr std::size_t kMaxChallengers = 24;

// Each trial costs several rounds, so the search ends after this many have
// failed.
inline constexpr int kMaxFailedExchanges = 6;

// A trial that goes on for more rounds is building a map of wrong measurements,
// a few at a time.
inline constexpr int kExchangeRounds = 15;

// A narrowed gate is in doubt if it alone rejects this share of the
// measurements, which is more than a heavy tail explains.
inline constexpr double kNarrowedShare = 0.02;

// Sigmas that are too large hide wrong loop closures from chi2. These show if
// the whole graph's residuals have this many times the variance of its short
// cycles, or of a screened graph.
inline constexpr double kHiddenMisfit = 5;

// Up to this many terms, a graph is screened just to warn.
inline constexpr int kMaxTermsToScreen = 1000;

}  // namespace quadopt
