#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/model/options.h"
#include "quadopt/model/summary.h"

namespace quadopt {

// Optimize() without its checks, for options that are in range and a graph that
// has passed Validate(), as one that was just read has.
Summary RunStages(const Options& options, Graph* graph);

}  // namespace quadopt
