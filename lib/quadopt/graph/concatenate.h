#pragma once

#include <string>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// What was added to one graph's ids.
struct IdOffsets {
  std::string file;
  Id poses = 0;
  Id landmarks = 0;
};

// Valid graphs as one, each later graph's ids following on from those before.
// Graphs with fixed landmarks or with priors on positions are in the world's
// frame; if there are none, the first graph is. The others' fixed poses are
// released, so that they can be moved there. Throws InputError.
Graph Concatenate(std::vector<Graph> graphs, std::vector<IdOffsets>* offsets);

}  // namespace quadopt
