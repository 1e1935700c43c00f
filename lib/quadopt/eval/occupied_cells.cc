#include "quadopt/eval/occupied_cells.h"

#include <algorithm>

namespace quadopt {
namespace {

Eigen::Vector3d CellCorner(const GridCell& cell, double cell_size) {
  return cell_size * Eigen::Vector3d(cell[0], cell[1], cell[2]);
}

}  // namespace

OccupiedCells::OccupiedCells(double cell_size)
    : cell_size_(cell_size),
      grid_from_world_(ExpRotation({0.3, 0.5, 0.7}).matrix()) {}

void OccupiedCells::Add(const Eigen::Vector3d& point_in_world) {
  const Eigen::Vector3d point = grid_from_world_ * point_in_world;
  const GridCell cell = CellOf(point, cell_size_);
  cells_.try_emplace(cell,
                     (point - CellCorner(cell, cell_size_)).cast<float>());
  ++points_;
}

std::vector<Eigen::Vector3d> OccupiedCells::Representatives() const {
  std::vector<Eigen::Vector3d> points;
  points.reserve(cells_.size());
  for (const auto& [cell, offset] : cells_) {
    points.emplace_back(grid_from_world_.transpose() *
                        (CellCorner(cell, cell_size_) + offset.cast<double>()));
  }
  // A hash table's order differs between standard libraries.
  std::sort(points.begin(), points.end(),
            [](const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
              return std::lexicographical_compare(a.begin(), a.end(), b.begin(),
                                                  b.end());
            });
  return points;
}

void AddScans(const ScanSequence& sequence,
              const std::vector<OccupiedCells*>& grids) {
  for (const PosedScan& scan : sequence.scans) {
    const Rigid3 world_from_sensor =
        scan.world_from_pose * sequence.pose_from_sensor;
    for (const Eigen::Vector3d& point : ReadScan(scan).points) {
      const Eigen::Vector3d point_in_world = world_from_sensor * point;
      for (OccupiedCells* grid : grids) grid->Add(point_in_world);
    }
  }
}

}  // namespace quadopt
