#pragma once

#include <map>
#include <vector>

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/mapping_summary.h"
#include "quadopt/mapping/path/local_map.h"

namespace quadopt {

// A map to store: landmarks alone, with their extents in the world's frame.
// Those of the other parts are left out, as nothing could tell them apart
// again.
Graph LandmarksOfMainPart(const Graph& graph);

// A map of shapes that new scans are placed in. It has no points, so its
// surfaces are sampled within their extents.
class StoredMap {
 public:
  // Throws InputError if no landmark has an extent.
  explicit StoredMap(const Graph& graph);

  // Its landmarks, fixed.
  const Graph& graph() const { return graph_; }

  std::vector<Place> Tiles(double spacing) const;

  // `graph` is this one's, followed by the map of the scans that were placed in
  // it. Merges the landmarks that are still as stored, and solves. Returns
  // their new ids by their old.
  std::map<Id, Id> TieTo(double spacing, Graph* graph,
                         Diagnostics* diagnostics) const;

 private:
  Graph graph_;
};

}  // namespace quadopt
