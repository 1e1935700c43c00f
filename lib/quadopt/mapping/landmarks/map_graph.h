#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/landmarks/landmark_map.h"
#include "quadopt/mapping/path/pose_ties.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// The map as a graph, with the landmarks that were seen from `min_scans`. Ids
// are indices into the map.
Graph GraphOf(const LandmarkMap& map, const PoseTies& ties, int min_scans);

// Gives the landmarks of that graph the extents of all that was seen of them.
void AddExtents(const LandmarkMap& map, Graph* graph);

// Descends from the graph's values, on one thread.
Summary SolveMapGraph(int max_iterations, Graph* graph);
void WarnIfUnsolved(const Summary& summary, Diagnostics* diagnostics);

// Optimizes that graph and takes its values. The other landmarks follow their
// views.
Summary SolveMap(const PoseTies& ties, int min_scans, int max_iterations,
                 LandmarkMap* map);

}  // namespace quadopt
