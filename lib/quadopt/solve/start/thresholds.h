#pragma once

// The thresholds of building a start.

#include <cstddef>

namespace quadopt {

// --- Poses in closed form ---

// Radians. A direction that is less certain tells nothing of the rotation.
inline constexpr double kMaxDirectionSigma = 0.5;

// Below this sine, two directions may be parallel but for noise.
inline constexpr double kParallelSine = 0.15;

// Each shape is paired with this many others, which keeps the count of offsets
// linear.
inline constexpr std::size_t kOffsetPartners = 4;

// --- Registering one pose or landmark ---

// Enough sightings to tell the right candidate, however many there are.
inline constexpr int kScoredSightings = 40;

// A random sample grows until it determines a pose, which five shapes do unless
// they are parallel.
inline constexpr std::size_t kMaxSampleSize = 5;

// With a third of the sightings right, this many samples find three right ones
// 99 times in 100.
inline constexpr int kMaxSamples = 120;

// Without outliers, samples only get round a poor choice of directions.
inline constexpr int kMaxSamplesWithoutOutliers = 8;

// Radians between two candidates that count as different.
inline constexpr double kDistinctTurn = 0.5;

// Refinement lowers a candidate's cost, so one is dropped only if it costs more
// than this factor times the best's, plus this chi2.
inline constexpr double kRefinedCostFactor = 1.3;
inline constexpr double kRefinedCostMargin = 100;
// A landmark starts from the best of this many of its sightings, with outliers
// and without.
inline constexpr int kLandmarkCandidates = 16;
inline constexpr int kLandmarkCandidatesWithoutOutliers = 3;
// Residuals against an unfinished map are more than noise, so its kernel bends
// at this many times the gate.
inline constexpr double kRoughMapWidth = 4;
// Refining one variable adds this share of the information on its shifts, turns
// or sizes to each of them, and ends once a step promises less than this chi2.
inline constexpr double kRefinementDamping = 1e-4;
inline constexpr double kLeastRefinementGain = 0.5;

// --- The growing map ---

// In chi2. Against a young map, two poses that symmetry makes equal differ by
// about this much.
inline constexpr double kGrowthTieMargin = 25;

// Three sightings can agree with a wrong pose, so among outliers it takes this
// many inliers, or this many fixed landmarks to place a pose from.
inline constexpr int kConvincingSightings = 4;

// In rows of evidence: an odometry edge outranks a few sightings.
inline constexpr int kOdometrySupport = 18;

// Fewer poses than this have too little drift to need a refinement.
inline constexpr int kFirstRefinement = 12;

// This many attempts differ only in their first pose. Later ones also break
// ties at random.
inline constexpr int kSystematicAttempts = 4;

// A map that was built without its fixed landmarks has drifted from them by
// about this many sigmas of one sighting.
inline constexpr double kDriftSigmas = 5;

// --- Priors ---

// A position prior this many times the path's extent from the others, such as
// the zeros of a receiver with no fix, takes no part in a start.
inline constexpr double kImplausibleExtents = 3;

// --- Moving single variables after a descent ---

// The chi2 that a move must gain. Two answers that the data cannot tell apart
// differ by less.
inline constexpr double kClearGain = 10;

// With more poses than this, only those that fit badly are registered again.
inline constexpr int kPosesTriedInFull = 500;
// A variable fits badly if the chi2 of its measurements is this many standard
// deviations above their rows.
inline constexpr double kBadFitSigmas = 3;

// --- Bodies that bearings and ranges place ---

// Half of the random starts of a position lead to the better of two minima. A
// body that turns gets four times as many.
inline constexpr int kBodyStarts = 12;

// From a random start, a fit takes some twenty.
inline constexpr int kBodyIterations = 50;

// --- Landmarks that are seen in part ---

// A start needs no more of a landmark's points, or of a body's ranges, than
// this.
inline constexpr std::size_t kFittedParts = 100;

// With a fifth of the points wrong, one of this many samples of a cylinder is
// clean 99 times in 100.
inline constexpr int kPartSamples = 20;

// Enough to rank the fits; a descent does the rest.
inline constexpr int kPartIterations = 10;

// A landmark is fitted again if more than this share of its points fail the
// gate.
inline constexpr double kFailingPartShare = 0.05;

// Tracking adds this many poses at a time, or as many as keep it to this many
// steps, since each step passes over the whole graph.
inline constexpr int kTrackingStride = 2;
inline constexpr int kMaxTrackingSteps = 500;

// It descends on the poses of this many steps, for this many iterations.
inline constexpr int kTrackingWindow = 12;
inline constexpr int kTrackingIterations = 8;

// It waits for this many points for each of a landmark's degrees of freedom.
inline constexpr int kPartsPerStep = 3;

}  // namespace quadopt
