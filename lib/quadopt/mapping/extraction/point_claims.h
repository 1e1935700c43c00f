#pragma once

// Which of a scan's points each surface takes, point by point. Voxels are too
// coarse for that where a pipe runs along a wall, or a plate shows both faces.

#include <vector>

#include "quadopt/geometry/surface.h"
#include "quadopt/mapping/extraction/voxels/thinned_scan.h"

namespace quadopt {

using PointIds = std::vector<int>;

class PointClaims {
 public:
  explicit PointClaims(const ThinnedScan& scan);

  bool IsFree(int point) const { return is_free_[point]; }
  PointIds FreeIn(int voxel) const;
  void Take(const PointIds& points);

  // The free points within `band` of the surface: in the seeds' voxels, and on
  // from there for as long as points gather on the surface, as they do not
  // where it only cuts through or touches another. Fits it again as it grows.
  PointIds Grow(const VoxelIds& seeds, double band, Surface* surface);

  // For each free point within `band` of the surface, in and next to these
  // voxels, how many lie off it by up to four times that.
  double ShareBeside(const VoxelIds& voxels, double band,
                     const Surface& surface) const;

 private:
  VoxelIds Reach(const VoxelIds& seeds, double band, const Surface& surface);
  PointIds Within(const VoxelIds& voxels, double band,
                  const Surface& surface) const;

  const ThinnedScan& scan_;
  std::vector<bool> is_free_;
  VoxelFlood flood_;
};

}  // namespace quadopt
