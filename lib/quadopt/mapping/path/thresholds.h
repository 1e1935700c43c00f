#pragma once

// The thresholds of finding a path. Lengths are in the samples' spacings, or in
// reaches: how far from the sensor a probe usually lies.

#include <cstddef>

namespace quadopt {

// A scan with fewer cannot be registered.
inline constexpr std::size_t kFewestSurfels = 100;

// --- Tracking ---

// A scan becomes a keyframe once its probes have moved this many reaches.
inline constexpr double kReachesBetweenKeyframes = 0.15;
inline constexpr std::size_t kKeyframesInLocalMap = 12;
// A scan that lies this many spacings from its guess has slipped.
inline constexpr double kSpacingsOfASlip = 3;
// With less than this share of the recent overlap, it is searched for.
inline constexpr double kUsualOverlapShare = 0.8;
// A guess stands unless another placement beats it by more than this share,
// with no more conflict than noise explains.
inline constexpr double kGuessScoreShare = 0.85;
inline constexpr double kConflictOfNoise = 0.003;
// And that one must be held this firmly in every direction.
inline constexpr double kFirmHold = 0.002;
// The motion between scans farther apart says little of that within a sweep.
inline constexpr double kLongestSecondsToDeskew = 0.55;

// --- Loops ---

inline constexpr std::size_t kKeyframesInAPlace = 8;
// The drift that a path may have, as a share of its length.
inline constexpr double kMostDriftShare = 0.1;
// A join has no guess to confirm it, so it must be held more firmly than a
// step.
inline constexpr double kLeastHoldOfAJoin = 0.001;
// A stored map does not know where space is empty, so a scan of any room fits
// into a corner of it. The map must explain this share of the scan; or the
// smaller share, where no other placement has this share of its score.
inline constexpr double kOverlapWithAStoredMap = 0.5;
inline constexpr double kOverlapOfALonePlacement = 0.3;
inline constexpr double kScoreShareOfARunnerUp = 0.7;
// Shapes close a loop by themselves if it is off by less than these spacings.
inline constexpr double kSpacingsOfAClosedLoop = 0.1;

}  // namespace quadopt
