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

}  // namespace quadopt
