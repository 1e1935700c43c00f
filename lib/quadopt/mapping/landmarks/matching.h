#pragma once

#include "quadopt/mapping/landmarks/landmark_map.h"

namespace quadopt {

// At the pose that the scan has, each of its segments joins the landmark at the
// least Taubin distance, or starts a new one.
void AssociateScan(int scan, const AssociationOptions& options,
                   LandmarkMap* map);

}  // namespace quadopt
