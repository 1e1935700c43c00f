#include "quadopt/mapping/extraction/regions/region.h"

#include <algorithm>

namespace quadopt {
namespace {

constexpr std::size_t kVoxelsForAMean = 150;

}  // namespace

Eigen::AlignedBox3d BoxOf(const ThinnedScan& scan, const VoxelIds& ids) {
  Eigen::AlignedBox3d box;
  for (const int id : ids) box.extend(scan.voxels[id].centroid);
  return box;
}

void SortLargestFirst(std::vector<Region>* regions) {
  std::stable_sort(regions->begin(), regions->end(),
                   [](const Region& a, const Region& b) {
                     return a.voxels.size() > b.voxels.size();
                   });
}

double Misfit(const ThinnedScan& scan, const Surface& surface,
              const VoxelIds& ids) {
  double squares = 0;
  const VoxelIds sample = scan.Typical(ids, kVoxelsForAMean);
  for (const int id : sample) {
    const Voxel& voxel = scan.voxels[id];
    squares += std::pow(
        OffsetFrom(surface, voxel.centroid).distance / voxel.tolerance, 2);
  }
  return std::sqrt(squares / sample.size());
}

double RobustMisfit(const ThinnedScan& scan, const Surface& surface,
                    const VoxelIds& ids) {
  std::vector<double> misfits;
  for (const int id : scan.Typical(ids, kVoxelsForAMean)) {
    const Voxel& voxel = scan.voxels[id];
    misfits.push_back(std::abs(OffsetFrom(surface, voxel.centroid).distance) /
                      voxel.tolerance);
  }
  return RobustSigma(std::move(misfits));
}

double MeanFacing(const ThinnedScan& scan, const Surface& surface,
                  const VoxelIds& ids) {
  double sum = 0;
  const VoxelIds sample = scan.Typical(ids, kVoxelsForAMean);
  for (const int id : sample) {
    const Eigen::Vector3d& centroid = scan.voxels[id].centroid;
    sum += scan.Facing(centroid, OffsetFrom(surface, centroid).normal);
  }
  return sum / sample.size();
}

double Contact(const ThinnedScan& scan, const Region& region) {
  double links = 0;
  double off = 0;
  for (const int id : Subsample(region.voxels, kVoxelsForAMean)) {
    for (const int neighbour : scan.links[id]) {
      const Voxel& other = scan.voxels[neighbour];
      ++links;
      off += std::abs(OffsetFrom(region.surface, other.centroid).distance) >
             region.roughness * other.tolerance;
    }
  }
  return off / std::max(links, 1.0);
}

}  // namespace quadopt
