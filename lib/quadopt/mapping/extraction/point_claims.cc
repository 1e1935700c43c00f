#include "quadopt/mapping/extraction/point_claims.h"

#include <unordered_map>

#include "quadopt/geometry/surface_descent.h"

namespace quadopt {
namespace {

// A surface that is cut has as many points beside the band as within it, and
// one that is touched has 0.4 times as many.
constexpr double kMostBeside = 0.2;

}  // namespace

PointClaims::PointClaims(const ThinnedScan& scan)
    : scan_(scan), is_free_(scan.points.size(), true), flood_(scan) {}

PointIds PointClaims::FreeIn(int voxel) const {
  const IdLists::List own = scan_.members[voxel];
  return Filtered(PointIds(own.begin(), own.end()),
                  [&](int point) { return IsFree(point); });
}

void PointClaims::Take(const PointIds& points) {
  for (const int point : points) is_free_[point] = false;
}

// With the voxels at its border, where it meets other surfaces.
VoxelIds PointClaims::Reach(const VoxelIds& seeds, double band,
                            const Surface& surface) {
  std::unordered_map<int, Eigen::Vector2i> counts;  // Within, and beside.
  const auto count_in = [&](int voxel) {
    const auto [entry, is_new] = counts.try_emplace(voxel, 0, 0);
    if (!is_new) return entry->second;
    for (const int point : scan_.members[voxel]) {
      if (!IsFree(point)) continue;
      const double bands =
          std::abs(OffsetFrom(surface, scan_.points[point]).distance) / band;
      if (bands < 2) ++entry->second[bands < 1 ? 0 : 1];
    }
    return entry->second;
  };
  VoxelIds reached;
  flood_.From(seeds, VoxelFlood::Over::kLinks, SIZE_MAX, [&](int voxel) {
    Eigen::Vector2i around = count_in(voxel);
    if (around[0] == 0) return false;
    reached.push_back(voxel);
    for (const int other : scan_.links[voxel]) around += count_in(other);
    return around[1] + 1 <= kMostBeside * around[0];
  });
  return reached;
}

PointIds PointClaims::Within(const VoxelIds& voxels, double band,
                             const Surface& surface) const {
  PointIds found;
  for (const int voxel : voxels) {
    for (const int point : scan_.members[voxel]) {
      if (IsFree(point) &&
          std::abs(OffsetFrom(surface, scan_.points[point]).distance) < band)
        found.push_back(point);
    }
  }
  return found;
}

double PointClaims::ShareBeside(const VoxelIds& voxels, double band,
                                const Surface& surface) const {
  VoxelIds near = voxels;
  for (const int voxel : voxels)
    near.insert(near.end(), scan_.links[voxel].begin(),
                scan_.links[voxel].end());
  SortUnique(&near);
  const auto within = static_cast<double>(Within(near, band, surface).size());
  return static_cast<double>(Within(near, 4 * band, surface).size()) / within -
         1;
}

PointIds PointClaims::Grow(const VoxelIds& seeds, double band,
                           Surface* surface) {
  constexpr std::size_t kVoxelsForAFit = 400;
  VoxelIds voxels = seeds;
  for (std::size_t before = 0; 20 * voxels.size() > 21 * before;) {
    before = voxels.size();
    const PointIds sample = Subsample(
        Within(Subsample(voxels, kVoxelsForAFit), band, *surface), 1000);
    if (static_cast<int>(sample.size()) < 2 * DegreesOfFreedom(*surface))
      return {};
    *surface = FitSurface(
        *surface, Mapped(sample, [&](int id) { return scan_.points[id]; }));
    voxels = Reach(voxels, band, *surface);
  }
  // Where noise runs across the surface, its tails would pass for another one.
  PointIds points;
  for (const int voxel : voxels) {
    PointIds own = Within({voxel}, band, *surface);
    PointIds with_tails = Within({voxel}, 2 * band, *surface);
    const bool are_tails =
        static_cast<double>(with_tails.size()) <=
        (1 + kMostBeside) * static_cast<double>(own.size()) + 1;
    AppendAll(are_tails ? &with_tails : &own, &points);
  }
  return points;
}

}  // namespace quadopt
