#pragma once

// The thresholds of screening loop closures and priors.

#include <cstddef>

#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {

// --- Short cycles ---

// Two loop closures are tested against each other if their ends lie within this
// many poses. Further apart, noisy odometry passes too many wrong pairs.
inline constexpr int kCycleReach = 8;

// A loop closure with this many nearer neighbours gets no longer cycles, as one
// of those is likely to be right and to pass.
inline constexpr int kCycleNeighbours = 4;

// The shortest cycles, this many if there are as many, give a first noise
// scale. Chance brings few wrong loop closures so close to each other.
inline constexpr std::size_t kScaleCycles = 300;

// Radians. Whatever the sigmas allow, a short cycle that misses by more is no
// sign of wide noise.
inline constexpr double kCredibleCycleTurn = 0.15;

// A position prior is tested against this many before it, so that single spikes
// do not break a run.
inline constexpr int kPriorNeighbours = 3;

// The cycles of twenty priors make a stretch, whose scale scatters by less than
// this factor.
inline constexpr std::size_t kStretchCycles = 60;
inline constexpr double kStretchScatter = 2.5;

// A run of this many priors orients a path well enough for the others to be
// tested from it alone.
inline constexpr std::size_t kOrientingPriors = 10;

// --- Letting runs in and out ---

// A run that is out is tested on this many of its members.
inline constexpr int kTestedMembers = 5;

// A run is loose if the other measurements predict it with more than this many
// times its own variance. Only such a run can bend the map.
inline constexpr double kLooseVariance = 10;

// With this many times, it joins what nothing else does, and its test says
// nothing of the noise.
inline constexpr double kUntestedVariance = 1e10;

// A loose run is predicted across a large drift, where the linearization is
// poor. So it gets one trial up to this many gates, and the test after the
// descent decides.
inline constexpr double kTrialGates = 4;

// Trials end once those that failed have cost descents on this many terms in
// all.
inline constexpr int kFailedTrialTerms = 3000;

// A run this many gates out is not tested again until nothing else changes.
inline constexpr double kHopelessGates = 20;

// Of the runs of one size that are let in, at most this share may be
// expected to pass by chance.
inline constexpr double kFalseDiscoveryRate = 0.02;

// A tight run that passes by chance does little harm, so the rule starts as if
// this many had been let in.
inline constexpr int kTightCredit = 25;

// A run that was put out comes back only below this share of its gate, and the
// scale follows only changes of more than this factor. Otherwise rounds would
// be spent on runs at the very edge.
inline constexpr double kReturnGates = 0.8;
inline constexpr double kScaleChange = 1.2;

// A run that was put out this often stays out, which ends any cycle.
inline constexpr int kMaxEjections = 2;

// A round lets in only loose runs of at least this share of its largest one's
// size.
inline constexpr double kBatchSizeShare = 0.25;

// Loose runs come in one at a time in a small graph. In one of this many terms,
// a round may double their count, and in a larger one up to quadruple it.
inline constexpr double kTermsForDoubling = 2000;
inline constexpr double kMaxBatchGrowth = 3;

// Where fewer than this share of the measurements are hopeless, and the tail's
// scale is this many times the core's, the gate loses more right ones than
// there are wrong ones. It then moves out to the first gap of this factor in
// chi2.
inline constexpr double kCleanShare = 0.005;
inline constexpr double kHeavyTail = 4;
inline constexpr double kTailGap = 2;

// Every pair in a batch is tested, which for more would take longer than
// another round.
inline constexpr std::size_t kMaxBatch = 250;

// A round is the last if it lets in no new loose run, and moves at most this
// share of the terms.
inline constexpr double kNegligibleTermShare = 0.002;

// Rounds grow with the logarithm of the runs, so this is only a safeguard.
inline constexpr int kMaxRounds = 300;

// The tests correct for what a rough descent leaves.
inline constexpr double kRoundTolerance = 0.1;
inline constexpr int kRoundIterations = 6;

// A large graph has so many loops that averaging comes near its optimum.
inline constexpr int kAveragedRoundIterations = 1;

// --- Exchanging runs ---

// The largest and nearest runs that are out, this many, are checked for a run
// that keeps them out. With more, those that pass by chance can outweigh a
// right run that holds the whole map, and the trial without it takes minutes.
inline constexpr std::size_t kMaxChallengers = 24;

// Each trial costs several rounds, so the search ends after this many have
// failed.
inline constexpr int kMaxFailedExchanges = 6;

// Two explanations are about as good if they differ by less than this share of
// a gate.
inline constexpr double kRivalGates = 0.5;

// --- Wide noise, or many wrong loop closures ---

// A narrower gate must cut the fit's variance by this factor. Trimming the
// heavy tail of right scan matches also raises the likelihood, and cuts it by
// up to 4.
inline constexpr double kCollapseVariance = 9;
// Real maps that had collapsed showed up to 1,000 times their true variance.
inline constexpr double kMostNarrowing = 4096;

// --- Doubts ---

// One slipped edge is as likely as a wrong run if the run has this many
// members. Only the largest few runs are checked for one.
inline constexpr std::size_t kMinSlipRun = 3;
inline constexpr std::size_t kMaxSlipRuns = 3;

// A narrowed gate is in doubt if it alone rejects this share of the
// measurements, which is more than a heavy tail explains.
inline constexpr double kNarrowedShare = 0.02;

// A run counts as unchecked if this share of the rejected ones, of at most this
// many, would pass in its place.
inline constexpr double kUncheckedShare = 0.05;
inline constexpr std::size_t kMaxOutlierErrors = 200;

}  // namespace quadopt
