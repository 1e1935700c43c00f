#pragma once

#include <set>

#include "quadopt/graph/graph.h"

namespace quadopt {

// The landmarks that nothing ties to the world, and so lie in frames of their
// own. Where nothing is tied to it, the part with the most views stands for it.
std::set<Id> LandmarksAdrift(const Graph& graph);

}  // namespace quadopt
