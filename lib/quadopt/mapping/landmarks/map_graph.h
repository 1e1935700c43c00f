#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/landmarks/landmark_map.h"
#include "quadopt/mapping/landmarks/odometry_model.h"

namespace quadopt {

// The map as a graph, with the landmarks that were seen from `min_scans`. Ids
// are indices into the map.
Graph GraphOf(const LandmarkMap& map, const OdometryModel& odometry,
              int min_scans);

// Gives the landmarks of that graph the extents of all that was seen of them.
void AddExtents(const LandmarkMap& map, Graph* graph);

// Optimizes that graph and takes its values. The other landmarks follow their
// views.
void SolveMap(const OdometryModel& odometry, int min_scans, LandmarkMap* map);

}  // namespace quadopt
