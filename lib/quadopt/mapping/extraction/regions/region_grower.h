#pragma once

#include <optional>
#include <vector>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"

namespace quadopt {

struct GrownShape {
  std::optional<Region> shape;  // If it came to a real one.
  // What it came to that was not shown to be real.
  std::optional<Region> unproven_curve;
  std::optional<Region> unproven_plane;
};

// Grows surfaces over the voxels of a scan that no region has claimed.
class RegionGrower {
 public:
  RegionGrower(const ThinnedScan& scan, const ExtractionOptions& options);

  const std::vector<char>& is_free() const { return is_free_; }
  bool IsFree(int id) const { return is_free_[id] != 0; }
  bool IsEnough(const VoxelIds& ids) const {
    return static_cast<int>(ids.size()) >= options_.min_voxels;
  }
  VoxelIds FreeAmong(VoxelIds ids) const;
  void Claim(const VoxelIds& ids);
  void Release(const VoxelIds& ids);
  // Along an edge the normals blur, and the voxels that neither face took for
  // that reason would pass for a thin cylinder. This claims them.
  void ClaimEdgesOf(const Region& region);

  // The linked sets of free voxels, or of the slender ones among them.
  std::vector<VoxelIds> Clusters(const VoxelIds& among);
  std::vector<VoxelIds> SlenderClusters(const VoxelIds& among);

  // About `count` free voxels around one: any, or those of a like normal.
  VoxelIds Patch(int seed, std::size_t count);
  VoxelIds SmoothPatch(int seed, std::size_t count);

  // Fits the simplest surface and grows it, in turn, until the region settles.
  // `hint` helps the first fit to start.
  GrownShape GrowShape(const VoxelIds& seeds,
                       const std::optional<Surface>& hint);

 private:
  enum class Type { kChosenEachRound, kKept };

  std::optional<Region> Settle(VoxelIds ids, std::optional<Surface> surface,
                               Type type);
  std::optional<Region> WithTypeChosenAgain(Region region);
  VoxelIds Grow(const Region& region, std::size_t limit);
  double RoughnessOf(const Region& region) const;
  void SortOutFarSide(Region* region) const;

  const ThinnedScan& scan_;
  const ExtractionOptions& options_;
  std::vector<char> is_free_;
  VoxelFlood flood_;
};

// SimplestSurface, for voxels.
std::optional<Surface> SimplestOver(const ThinnedScan& scan,
                                    const VoxelIds& ids,
                                    const std::optional<Surface>& hint,
                                    const ExtractionOptions& options,
                                    double outlier_distance = HUGE_VAL);

}  // namespace quadopt
