#pragma once

#include <optional>
#include <vector>

#include "quadopt/eval/statistics.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// One pose, world-from-sensor, as it was and as it was estimated.
struct PosePair {
  Rigid3 truth;
  Rigid3 estimate;
};

// The poses that have a value in both graphs, in id order. Mounts are left out.
std::vector<PosePair> MatchById(const Graph& truth, const Graph& estimate);

// In radians and metres.
struct PoseErrors {
  ErrorStatistics rotation;
  ErrorStatistics translation;
};

// Absolute trajectory error, with no alignment.
PoseErrors AbsoluteErrors(const std::vector<PosePair>& pairs);
PoseErrors AbsoluteErrors(const Graph& truth, const Graph& estimate);

// Relative pose error: of the motion from each pair to the one `step` later.
PoseErrors RelativeErrors(const std::vector<PosePair>& pairs, int step = 1);

// The mean of eᵀ Σ⁻¹ e over the poses whose covariance has full rank, matched
// by id: 6 if the covariances are right. Empty if there is no such pose.
std::optional<double> MeanPoseNees(const Graph& truth, const Graph& estimate);

}  // namespace quadopt
