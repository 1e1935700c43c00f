#pragma once

// The thresholds of free directions and covariances.

namespace quadopt {

// --- Constraints that noise feigns ---

// A landmark may be off by three sigmas, so it feigns up to this many
// variances.
inline constexpr double kFeignedVariances = 9;

// No direction is taken to be off by more than a tenth of a radian, so walls
// further apart than that always count.
inline constexpr double kMaxFeigned = 0.01;

// --- Pins ---

// A pin's weight, over the root of its variable's information. A nearly free
// direction then gives way by no more than micrometres.
inline constexpr double kPinStiffness = 100;

// A pin follows the tangent of a turn's circle only if each round of pinning
// then shrinks the distance left by this factor.
inline constexpr double kNearTarget = 0.2;

// --- Covariances ---

// Added along each free direction, so that none passes for a known one.
inline constexpr double kFreeVariance = 1e6;

// A distance or angle is free if a free motion of one metre or radian changes
// it by more than this. Walls that are parallel but for noise change it by
// less.
inline constexpr double kLeastFreeChange = 0.02;

// --- Redundancy ---

// With the fewest probes, a noise scale is off by a third of what the scatter
// of chi2 leaves open anyway. Small graphs get more, up to this many numbers.
inline constexpr int kMinProbes = 8;
inline constexpr int kProbeEntries = 10000;

// --- Sampled residuals ---

// Draws come in words of 64. The fewest give a variance to 18%. Small graphs
// get more, up to this many draws of a term in all.
inline constexpr int kMinDraws = 64;
inline constexpr int kMaxDraws = 512;
inline constexpr int kTermDraws = 200000;

// Each variable gets a prior with this share of its information, so that what
// is free comes out very uncertain. It is the least that survives rounding.
inline constexpr double kVaguePriorShare = 1e-13;

// Where it does not, the share rises up to this.
inline constexpr double kMaxVaguePriorShare = 2e-7;

}  // namespace quadopt
