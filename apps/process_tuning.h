#pragma once

#include "quadopt/graph/graph.h"

namespace quadopt {

// Settings for a process that does one solve and exits, which a library must
// not make for its caller.
void TuneProcessForOneSolve();

// For a large graph, has the solve's memory come in huge pages and be used
// again. Faulting it in page by page would take a third of the time.
void PrepareHeapFor(const Graph& graph);

}  // namespace quadopt
