#pragma once

// Measurements whose short cycles close form a run, which is right or wrong as
// a whole: a front end that confuses two places does so for a while.

#include <vector>

#include "quadopt/solve/outliers/screening/noise_components.h"

namespace quadopt {

// Cycles from which to learn the noise of a source: the shortest, an even
// sample of the other short ones, and one of those along the odometry if that
// is wanted.
std::vector<CycleSample> SampleCycles(const CycleFinder& finder, Source source,
                                      bool along_odometry = true);

// The terms of each run.
std::vector<std::vector<int>> FindRuns(const CycleFinder& finder, Source source,
                                       const Components& variances,
                                       const Mixture& mixture);

}  // namespace quadopt
