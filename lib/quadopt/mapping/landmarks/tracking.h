#pragma once

#include "quadopt/mapping/landmarks/landmark_map.h"
#include "quadopt/mapping/landmarks/odometry_model.h"

namespace quadopt {

// Builds the map afresh, scan by scan from the first pose. A scan whose points
// were registered keeps its place after the one before it. For any other the
// odometry predicts a pose, and a search over the ways to match its segments
// corrects that. Each segment then joins the landmark at the least Taubin
// distance, or starts a new one.
void Track(const OdometryModel& odometry, const AssociationOptions& options,
           LandmarkMap* map);

}  // namespace quadopt
