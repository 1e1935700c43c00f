#pragma once

#include "quadopt/mapping/landmarks/landmark_map.h"
#include "quadopt/mapping/path/pose_ties.h"

namespace quadopt {

// Estimates, from the residuals of a solved map, the odometry's sigmas, the
// tolerance of a match, and the error floors of the landmarks that were solved:
// those seen from `min_scans`. A solve shrinks each residual by the share that
// its measurement had in the answer, so each is set against what is left of it,
// its redundancy. A measurement far out in the tail has its own variance
// inflated.
void EstimateNoise(int min_scans, const AssociationOptions& options,
                   LandmarkMap* map, PoseTies* ties);

// Of each step from pose to pose, by all that measures it, with the landmarks
// taken as known.
std::vector<Vector6d> StepVariancesOf(const LandmarkMap& map,
                                      const PoseTies& ties);

// For a merged cloud, which has no views to compare: the floor of a landmark is
// how far whole stretches of it lie off it.
void EstimateFloorsFromBumps(const AssociationOptions& options,
                             LandmarkMap* map);

}  // namespace quadopt
