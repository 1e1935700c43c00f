#pragma once

// Two loop closures with nearby ends form a short cycle with the odometry. Such
// a cycle tests them against each other with no solve. Measurements that pass
// form a run, which is right or wrong as a whole: a front end that confuses two
// places does so for a while.

#include <optional>
#include <vector>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/solve/model/context.h"
#include "quadopt/solve/outliers/screening/dead_reckoning.h"
#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {

// The terms of each run.
using RunMembers = std::vector<std::vector<int>>;

// One run for each of `sets`, whose elements are places in `terms`.
RunMembers MembersOf(DisjointSets sets, const std::vector<int>& terms);

// The noise that the shortest cycles of two loop closures show, whatever the
// others do to the map. Empty where there are fewer than `min_cycles`.
std::optional<VarianceScale> ShortCycleScale(
    const Model& model, const DeadReckoning& odometry, const Context& context,
    size_t min_cycles = kEnoughForAScale);

// The noise that loop closures show, each against the odometry between its
// ends. It is rough, since long cycles are far from linear and share their
// errors.
VarianceScale LongCycleScale(const Model& model, const DeadReckoning& odometry,
                             const Context& context);

// Divides the loop closures that dead reckoning does not use.
RunMembers FindLoopRuns(const Model& model, const DeadReckoning& odometry,
                        const VarianceScale& scale, const Context& context);

}  // namespace quadopt
