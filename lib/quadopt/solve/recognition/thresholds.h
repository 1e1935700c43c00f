#pragma once

// Evidence is a log-likelihood ratio, in nats, of a match against chance.

#include <cstddef>

namespace quadopt {

// A right match fails its chi2 test this often.
inline constexpr double kMatchTail = 1e-5;
// Noise alone gives some landmark of a map a seam at a given place this often.
// To part one wall does less harm than to keep two as one.
inline constexpr double kSeamTail = 0.05;
// The share of a place's landmarks that two visits are taken to have in common.
inline constexpr double kPersistence = 0.65;
// The share of those of which both see the same part, and of the planes that
// one sees from behind.
inline constexpr double kSeenAlike = 0.75;
inline constexpr double kSeenFromBehind = 0.05;
// A place that has less in common than this is another place, built alike.
inline constexpr double kLeastCommonShare = 0.3;

// A landmark's covariance ignores its poses' errors, and is raised by this.
inline constexpr double kLandmarkVarianceFactor = 1.5;
// Drift rules a match out only if it would have to be this many times as large
// as its sigmas allow, since those are often too low and ignore bias.
inline constexpr double kDriftSigmaFactor = 3;

// What matches need that the drift alone proposes.
inline constexpr double kNearEvidence = 6;
// What a constellation needs besides the log of the count of places that it
// could have been tried at.
inline constexpr double kFarEvidence = 8;
// A track ends once it has fallen this far below its best.
inline constexpr double kTrackPatience = 10;
// Beyond the end of a common place, matches that add less are mostly chance.
inline constexpr double kLeastToExtend = 1;
// A track with this many matches is a rival however little they prove, as in a
// colonnade, where each is to be expected.
inline constexpr std::size_t kMatchesOfARival = 8;
// The sigma, in reaches, of the drift that still counts as one visit.
inline constexpr double kDriftWithinAVisit = 0.02;
// Of two landmarks that could be a match, one must lead by this much.
inline constexpr double kClearLead = 3;

// A contradicting track with this share of another's evidence is its rival.
inline constexpr double kRivalShare = 0.3;
// One with this share shows that the place repeats itself, and then the rest of
// the evidence is overrated too.
inline constexpr double kEqualShare = 0.5;
// What a track needs from the landmarks that no rival explains.
inline constexpr double kUncontestedEvidence = 12;

// A landmark that tracks take for this many others starts no more of them, and
// with this many it ends one. They bound the work where a place repeats itself.
inline constexpr int kEnoughTracks = 4;
inline constexpr int kMostTracks = 12;

}  // namespace quadopt
