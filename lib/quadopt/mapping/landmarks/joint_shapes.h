#pragma once

#include "quadopt/mapping/landmarks/landmark_map.h"

namespace quadopt {

// A thin pipe may be two rays wide from each station, and plain to see in all
// of them together. This seeks shapes among the scans' unexplained and
// doubtful points, at the present poses, and takes those from the scans. Each
// shape becomes a view of the scan that had most of it, and replaces the
// doubtful views whose points it has.
void AddJointShapes(const MappingOptions& options, LandmarkMap* map);

}  // namespace quadopt
