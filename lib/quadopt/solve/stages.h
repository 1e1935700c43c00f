#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/solve/options.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// Optimize() without its checks and with no association, for options that are
// in range and a graph that has passed Validate().
Summary RunStages(const Options& options, Graph* graph);

// The same options, with the errors on which starts, outliers and uncertainty
// are judged.
Options ForLikelihood(Options options);

}  // namespace quadopt
