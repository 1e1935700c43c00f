#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "quadopt/extraction/surface.h"
#include "quadopt/extraction/thinned_scan.h"

namespace quadopt {

struct Region {
  Surface surface;
  VoxelIds voxels;
  bool by_outline = false;  // A thin pole.
  double roughness = 1;     // Multiplies its voxels' tolerance.
};

// Grows surfaces over the voxels of a scan that no region has claimed.
class RegionGrower {
 public:
  using VoxelTest = std::function<bool(const Voxel&)>;

  RegionGrower(const ThinnedScan& scan, const ExtractionOptions& options);

  bool IsFree(int id) const { return is_free_[id]; }
  bool IsEnough(const VoxelIds& ids) const {
    return static_cast<int>(ids.size()) >= options_.min_voxels;
  }
  void Claim(const VoxelIds& ids);
  // Along an edge the normals blur, and the voxels that neither face took for
  // that reason would pass for a thin cylinder. This claims them.
  void ClaimEdgesOf(const Region& region);

  // The linked sets of free voxels that pass `accepts` and touch `among`.
  std::vector<VoxelIds> Clusters(
      const VoxelIds& among,
      const VoxelTest& accepts = [](const Voxel&) { return true; });

  // Fits the simplest surface and grows it, in turn, until the region settles.
  // Empty if the result is not convincing. `surface` is a hint.
  std::optional<Region> Develop(VoxelIds ids, std::optional<Surface> surface);

  std::optional<Surface> Simplest(const VoxelIds& ids,
                                  const std::optional<Surface>& hint) const;
  // In tolerances. A slice through clutter fills them evenly, and gives 0.58.
  double Misfit(const Surface& surface, const VoxelIds& ids) const;
  // The share of the region's links that lead off its surface.
  double Contact(const Region& region) const;

 private:
  VoxelIds Flood(const VoxelIds& seeds, const VoxelTest& accepts);
  VoxelIds Grow(const Surface& surface, double roughness,
                const VoxelIds& seeds);
  double Facing(const Voxel& voxel, const Eigen::Vector3d& normal) const;
  double MeanFacing(const Surface& surface, const VoxelIds& ids) const;
  bool IsConvincing(const Region& region) const;

  const ThinnedScan& scan_;
  const ExtractionOptions& options_;
  std::vector<bool> is_free_;
  std::vector<int> visit_;  // Equal to visits_ once a flood has seen the voxel.
  int visits_ = 0;
};

}  // namespace quadopt
