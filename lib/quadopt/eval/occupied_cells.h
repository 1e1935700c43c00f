#pragma once

#include <unordered_map>
#include <vector>

#include "quadopt/clouds/cell_index.h"
#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {

// A map's sharpness without ground truth: the better the poses, the fewer cells
// the same points occupy. The grid is turned by the rotation vector
// (0.3, 0.5, 0.7), so that no wall lies along it.
class OccupiedCells {
 public:
  explicit OccupiedCells(double cell_size);

  void Add(const Eigen::Vector3d& point_in_world);

  std::size_t count() const { return cells_.size(); }
  std::size_t points() const { return points_; }
  // The first point of each cell: the map, thinned.
  std::vector<Eigen::Vector3d> Representatives() const;

 private:
  double cell_size_;
  Eigen::Matrix3d grid_from_world_;
  // Each cell's point, as an offset in the grid from the cell's corner.
  std::unordered_map<GridCell, Eigen::Vector3f, GridCellHash> cells_;
  std::size_t points_ = 0;
};

// Adds every point of the scans, one file at a time, to each of `grids`.
void AddScans(const ScanSequence& sequence,
              const std::vector<OccupiedCells*>& grids);

}  // namespace quadopt
