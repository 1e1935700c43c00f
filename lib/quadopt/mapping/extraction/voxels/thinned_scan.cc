#include "quadopt/mapping/extraction/voxels/thinned_scan.h"

#include <algorithm>
#include <numeric>

namespace quadopt {

VoxelIds ThinnedScan::AllVoxels() const {
  VoxelIds ids(voxels.size());
  std::iota(ids.begin(), ids.end(), 0);
  return ids;
}

VoxelIds ThinnedScan::Typical(const VoxelIds& ids, std::size_t count) const {
  const VoxelIds all = Subsample(ids, count);
  const VoxelIds typical =
      Filtered(all, [&](int id) { return !voxels[id].fringe; });
  return 4 * typical.size() > all.size() ? typical : all;
}

Points ThinnedScan::PointsOf(const VoxelIds& ids) const {
  std::size_t count = 0;
  for (const int id : ids) count += members[id].size();
  Points own;
  own.reserve(count);
  for (const int id : ids) {
    for (const int point : members[id]) own.push_back(points[point]);
  }
  return own;
}

Points ThinnedScan::EvenSampleOf(const VoxelIds& ids, std::size_t count,
                                 Points* normals) const {
  const VoxelIds chosen = Typical(ids, count);
  const std::size_t most = count / chosen.size();
  Points sample;
  sample.reserve(count);
  for (const int id : chosen) {
    const IdLists::List own = members[id];
    const std::size_t taken = std::min(most, own.size());
    for (std::size_t i = 0; i < taken; ++i) {
      sample.push_back(
          points[own.first[(2 * i + 1) * own.size() / (2 * taken)]]);
    }
    if (normals != nullptr) normals->resize(sample.size(), voxels[id].normal);
  }
  return sample;
}

double ThinnedScan::WidthOf(const VoxelIds& ids) const {
  constexpr std::size_t kEnoughVoxels = 60;
  const Points sample = Gather(Subsample(ids, kEnoughVoxels), &Voxel::centroid);
  return LengthOfVariance(SpreadOf(sample).variances[1]);
}

}  // namespace quadopt
