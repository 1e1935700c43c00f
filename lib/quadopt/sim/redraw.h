#pragma once

// A user's own graph, measured again.

#include <cstdint>

#include "quadopt/graph/graph.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// `truth` has a value for every pose and landmark that a measurement ties. This
// draws each measured value again, with `multiple` times its own noise, and
// states that noise; with 0 the values are exact. What `solved` rejected stays
// as wrong as it is, and a relation with no measured value stays too.
Graph Redrawn(Graph truth, double multiple, std::int64_t seed,
              const Summary& solved = {});

}  // namespace quadopt
