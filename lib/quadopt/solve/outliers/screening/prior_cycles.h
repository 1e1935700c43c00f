#pragma once

// Two position priors on nearby poses form a short cycle with the odometry,
// which divides priors into runs as short_cycles.h does loop closures.

#include <optional>

#include "quadopt/solve/outliers/screening/short_cycles.h"

namespace quadopt {

struct PriorRuns {
  RunMembers members;
  std::optional<VarianceScale> scale;  // Of their cycles, if there are enough.
};

// Divides the untrusted priors on poses. Neighbours agree if their offsets from
// the odometry are equal; `state` says only how the odometry is turned in the
// world.
PriorRuns FindPriorRuns(const Model& model, const DeadReckoning& odometry,
                        const State& state, const Context& context);

}  // namespace quadopt
