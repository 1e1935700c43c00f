#pragma once

// From scans, with or without odometry, to a graph:
//
//   Graph graph;
//   MapRecordings({}, {OpenRecording("clouds", "poses.tum")}, nullptr, &graph);
//
// The graph has a pose for every scan, in the odometry's frame, and its values
// are already solved. Bad input throws InputError.

#include <vector>

#include "quadopt/mapping/shape_mapping.h"

namespace quadopt {

// `cloud`, if given, gets the merged scans with each point's landmark.
// Each recording is in its own frame. Pose ids run on
// through them. With a `stored_map`, they are placed in that, and its landmarks
// are in the graph, fixed.
MappingSummary MapRecordings(const MappingOptions& options,
                             const std::vector<ScanSequence>& recordings,
                             const Graph* stored_map, Graph* graph,
                             const MappingProgress& progress = {},
                             LabelledCloud* cloud = nullptr);

}  // namespace quadopt
