#pragma once

// From the scans of one part, at the path's poses, to a solved graph of their
// poses and shapes.

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/landmarks/free_space.h"
#include "quadopt/mapping/landmarks/landmark_map.h"
#include "quadopt/mapping/mapping_summary.h"
#include "quadopt/mapping/path/pose_ties.h"

namespace quadopt {

struct MappedShapes {
  LandmarkMap
      map;      // About its first pose, to keep the digits of UTM positions.
  Graph graph;  // In the world. Its ids are the map's indices.
  MappingSummary summary;
  Diagnostics unsolved;  // If its last solve did not converge.
};

// Holds one scan for each thread in memory.
MappedShapes MapShapes(const MappingOptions& options,
                       const ScanSequence& sequence, PoseTies ties,
                       const FreeSpace& free_space,
                       const MappingProgress& progress);

}  // namespace quadopt
