#pragma once

// A graph as things with a place and an end, which every kind of output shows.

#include <optional>
#include <vector>

#include "quadopt/geometry/patch.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Coefficients that are no longer of their type, about where they were seen.
struct DriftedSurface {
  Rigid3 world_from_box;
  Quadric quadric;  // In the box's frame.
  Eigen::AlignedBox3d box;
};

struct Scenery {
  struct Item {
    // Cut to the landmark's extent, or without one to about where it was
    // observed. Empty if the landmark has no value.
    std::optional<Patch> patch;
    // Where this is set, the patch only stands in for it.
    std::optional<DriftedSurface> drifted;
  };
  struct Stop {
    Id id = 0;
    Rigid3 world_from_pose;
    // No edge ties it to the stop before, in a graph where most are so tied.
    bool starts_anew = false;
  };

  std::vector<Item> landmarks;  // In the graph's order.
  std::vector<Stop> path;       // In id order, without mounts and markers.
  double thickness = 0;         // The radius to give what has none.
};

// For a valid graph.
Scenery SceneryOf(const Graph& graph);

}  // namespace quadopt
