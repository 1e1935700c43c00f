#pragma once

// The thresholds of finding a path. Lengths are in the samples' spacings, or in
// reaches: how far from the sensor a probe usually lies.

#include <cstddef>

namespace quadopt {

// A scan with fewer cannot be registered.
inline constexpr std::size_t kFewestSurfels = 100;

// A scan becomes a keyframe once its probes have moved this many reaches.
inline constexpr double kReachesBetweenKeyframes = 0.15;
inline constexpr std::size_t kKeyframesInLocalMap = 12;
inline constexpr std::size_t kKeyframesInAPlace = 8;
// What is usual is the median over this many scans.
inline constexpr std::size_t kRecentScans = 9;
// The motion between scans farther apart says little of that within a sweep.
inline constexpr double kLongestSecondsToDeskew = 0.55;

// The errors of one link after another do not cancel as noise would, so a path
// drifts by up to this many times the sigma that they give it.
inline constexpr double kDriftInSigmas = 3;
// Shapes close a loop by themselves if it is off by less than these spacings.
inline constexpr double kSpacingsOfAClosedLoop = 0.1;

// In radians. Priors that give a map's attitude no better leave it open.
inline constexpr double kLargestTurnSigma = 0.05;

// Beyond this chi2 for each degree of freedom a measurement is in the tail, and
// its variance is raised until it is there.
inline constexpr double kTailChi2 = 4;

}  // namespace quadopt
