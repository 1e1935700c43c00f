#pragma once

#include "quadopt/mapping/landmark_map.h"
#include "quadopt/mapping/odometry_model.h"

namespace quadopt {

// Builds the map afresh, scan by scan from the first pose. Odometry predicts a
// pose from the one corrected before it. A search over the ways to match the
// scan's segments corrects the prediction; each segment then joins the landmark
// at the least Taubin distance, or founds one.
void Track(const OdometryModel& odometry, const AssociationOptions& options,
           LandmarkMap* map);

}  // namespace quadopt
