#pragma once

#include <functional>
#include <vector>

#include "quadopt/path/path.h"
#include "quadopt/path/point_tracker.h"

namespace quadopt {

// A piece of a stored map, about a point of its own.
struct MapTile {
  Eigen::Vector3d origin;
  Submap submap;
};

// Registers places to each other, which closes loops within a part and joins
// parts, and solves the path with the links that it finds. The scans' poses and
// links are those of their samples.
void CloseLoops(const std::vector<Place>& places,
                const std::vector<MapTile>& stored_map,
                const std::function<void(int, int)>& progress, Path* path);

}  // namespace quadopt
