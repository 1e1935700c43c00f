#pragma once

#include <string>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// Moves each pose's and landmark's value by its own transform.
void MoveValues(const std::vector<Rigid3>& pose_moves,
                const std::vector<Rigid3>& landmark_moves, Graph* graph);

// Makes one landmark of each set of places among the graph's landmarks. It has
// the lowest id, and the value of a fixed member if there is one. Measurements
// follow it, but for those that tie two members of a set, which are dropped.
void MergeLandmarks(const std::vector<std::vector<int>>& sets, Graph* graph);

// What was added to one graph's ids.
struct IdOffsets {
  std::string file;
  Id poses = 0;
  Id landmarks = 0;
};

// Valid graphs as one, each later graph's ids following on from those before,
// unless they are shared: see shared_ids.h.
// Graphs with fixed landmarks or with priors on positions are in the world's
// frame; if there are none, the first graph is. The others' fixed poses are
// released, so that they can be moved there. Throws InputError.
Graph Concatenate(std::vector<Graph> graphs, std::vector<IdOffsets>* offsets,
                  bool shared_ids = false);

}  // namespace quadopt
