#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/solve/options.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// For Options::associate: solves the graph as it is, merges the landmarks that
// are the same, and solves that.
Summary AssociateAndSolve(const Options& options, Graph* graph);

}  // namespace quadopt
