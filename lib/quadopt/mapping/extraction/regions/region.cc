#include "quadopt/mapping/extraction/regions/region.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

constexpr std::size_t kVoxelsForAMean = 150;

// Of some typical voxels, in tolerances.
std::vector<double> MisfitsOf(const ThinnedScan& scan, const Surface& surface,
                              const VoxelIds& ids) {
  return Mapped(scan.Typical(ids, kVoxelsForAMean), [&](int id) {
    return DistanceOf(scan.voxels[id], surface) / scan.voxels[id].tolerance;
  });
}

}  // namespace

Eigen::AlignedBox3d BoxOf(const ThinnedScan& scan, const VoxelIds& ids) {
  Eigen::AlignedBox3d box;
  for (const int id : ids) box.extend(scan.voxels[id].centroid);
  return box;
}

void SortLargestFirst(std::vector<Region>* regions) {
  SortByFallingKey([](const Region& one) { return one.voxels.size(); },
                   regions);
}

double Misfit(const ThinnedScan& scan, const Surface& surface,
              const VoxelIds& ids) {
  const std::vector<double> misfits = MisfitsOf(scan, surface, ids);
  double squares = 0;
  for (const double misfit : misfits) squares += std::pow(misfit, 2);
  return std::sqrt(squares / misfits.size());
}

double RobustMisfit(const ThinnedScan& scan, const Surface& surface,
                    const VoxelIds& ids) {
  return RobustSigma(MisfitsOf(scan, surface, ids));
}

double FacingOf(const ThinnedScan& scan, const Surface& surface, int id) {
  const Eigen::Vector3d& centroid = scan.voxels[id].centroid;
  return scan.Facing(centroid, OffsetFrom(surface, centroid).normal);
}

double MeanFacing(const ThinnedScan& scan, const Surface& surface,
                  const VoxelIds& ids) {
  double sum = 0;
  const VoxelIds sample = scan.Typical(ids, kVoxelsForAMean);
  for (const int id : sample) sum += FacingOf(scan, surface, id);
  return sum / sample.size();
}

double Contact(const ThinnedScan& scan, const Region& region) {
  double links = 0;
  double off = 0;
  for (const int id : Subsample(region.voxels, kVoxelsForAMean)) {
    for (const int neighbour : scan.links[id]) {
      const Voxel& other = scan.voxels[neighbour];
      ++links;
      off += DistanceOf(other, region.surface) >
             region.roughness * other.tolerance;
    }
  }
  return off / std::max(links, 1.0);
}

}  // namespace quadopt
