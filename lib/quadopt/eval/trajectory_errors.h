#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// All 0 where there are no errors to count.
struct ErrorStatistics {
  int count = 0;
  double rms = 0;
  double mean = 0;
  double median = 0;
  double max = 0;
};

inline ErrorStatistics StatisticsOf(std::vector<double> errors) {
  if (errors.empty()) return {};
  std::sort(errors.begin(), errors.end());
  double sum = 0;
  double squares = 0;
  for (const double error : errors) {
    sum += error;
    squares += error * error;
  }
  const int count = static_cast<int>(errors.size());
  return {count, std::sqrt(squares / count), sum / count,
          (errors[(count - 1) / 2] + errors[count / 2]) / 2, errors.back()};
}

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

// The truth-from-estimate transform that brings the positions closest. Where
// they lie on one line or point, but for the errors that the fit leaves, the
// orientations decide what that leaves open.
Rigid3 RigidAlignment(const std::vector<PosePair>& pairs);

// The same with a turn about z alone, for an estimate that knows gravity.
Rigid3 YawAlignment(const std::vector<PosePair>& pairs);

// The factor on the estimate's lengths that lets a rigid alignment come closest
// (Umeyama). 1 where its positions do not spread.
double AlignmentScale(const std::vector<PosePair>& pairs);

}  // namespace quadopt
