#pragma once

// Optimize() moves a graph's poses and landmarks to where they best explain its
// measurements:
//
//   Graph graph = ReadGraph("in.yaml");
//   const Summary summary = Optimize(Options(), &graph);
//
// Bad input throws InputError and leaves the graph alone. A solve that stops
// early leaves its best state in the graph, and says so in Summary::status.

#include "quadopt/graph/graph.h"
#include "quadopt/solve/options.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

Summary Optimize(const Options& options, Graph* graph);

}  // namespace quadopt
