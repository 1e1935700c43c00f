#pragma once

#include "quadopt/geometry/surface.h"
#include "quadopt/mapping/extraction/voxels/thinned_scan.h"

namespace quadopt {

// Voxels that lie on one surface.
struct Region {
  Surface surface;
  VoxelIds voxels;
  bool by_outline = false;  // A thin pole.
  double roughness = 1;     // Multiplies its voxels' tolerance.
  // Seen on its far side too, so not from the scan's viewpoint alone.
  bool all_round = false;
  Eigen::AlignedBox3d box = {};  // Once it has stopped growing.
};

inline double DistanceOf(const Voxel& voxel, const Surface& surface) {
  return std::abs(OffsetFrom(surface, voxel.centroid).distance);
}

Eigen::AlignedBox3d BoxOf(const ThinnedScan& scan, const VoxelIds& ids);
void SortLargestFirst(std::vector<Region>* regions);

// The RMS distance in tolerances. A slice through clutter fills them evenly,
// and gives 0.58.
double Misfit(const ThinnedScan& scan, const Surface& surface,
              const VoxelIds& ids);

// The same from the median distance, which flanges and branches do not raise.
double RobustMisfit(const ThinnedScan& scan, const Surface& surface,
                    const VoxelIds& ids);

// Positive where the voxels show the sensor the surface's outside.
double FacingOf(const ThinnedScan& scan, const Surface& surface, int id);
double MeanFacing(const ThinnedScan& scan, const Surface& surface,
                  const VoxelIds& ids);

// The share of the region's links that lead off its surface.
double Contact(const ThinnedScan& scan, const Region& region);

}  // namespace quadopt
