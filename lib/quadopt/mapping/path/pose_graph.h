#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/path/path.h"

namespace quadopt {

Odometry EdgeOf(const PointLink& link);
// To the next pose.
Odometry EdgeOfStep(int from, const Rigid3& step, double rotation_sigma,
                    double translation_sigma);

// Moves the scans to suit their links and odometry. The first of each part
// stays, but for those that are placed in a stored map.
void SolvePoses(const std::vector<PointLink>& links, double spacing,
                std::vector<PathScan>* scans);

}  // namespace quadopt
