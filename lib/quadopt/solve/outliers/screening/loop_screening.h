#pragma once

#include <vector>

#include "quadopt/solve/outliers/screening/dead_reckoning.h"
#include "quadopt/solve/outliers/screening/doubts.h"

namespace quadopt {

// Tests the loop closures against the odometry and each other. It uses no other
// measurement, and no guess. `consensus` begins empty.
std::vector<Doubt> ScreenLoopClosures(const Model& model,
                                      const DeadReckoning& odometry,
                                      Context* context, Consensus* consensus);

}  // namespace quadopt
