#pragma once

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

}  // namespace quadopt
