#pragma once

#include "quadopt/graph/graph.h"

namespace quadopt {

// Throws InputError at the first record of an otherwise valid graph that has no
// place in the plane z = 0.
void ValidatePlanar(const Graph& graph);

}  // namespace quadopt
