#include "quadopt/mapping/extraction/regions/region_joining.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/regions/narrow_cylinders.h"
#include "quadopt/mapping/extraction/regions/region_grower.h"

namespace quadopt {
namespace {

VoxelIds BothOf(VoxelIds first, const VoxelIds& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::optional<Surface> CommonOutline(const ThinnedScan& scan,
                                     const Region& large, const Region& small,
                                     const ExtractionOptions& options) {
  const std::optional<Measurement> pole =
      MeasureOutline(scan.PointsOf(BothOf(large.voxels, small.voxels)),
                     scan.centre, scan.noise, options);
  const double widest = 1.2 * std::max(large.surface.size, small.surface.size);
  if (!pole || pole->surface.size >= widest) return std::nullopt;
  return pole->surface;
}

std::optional<Surface> CommonSurface(const ThinnedScan& scan,
                                     const Region& large, const Region& small,
                                     const ExtractionOptions& options) {
  constexpr std::size_t kGlance = 6;
  constexpr double kHopelessMisfit = 4;
  constexpr std::size_t kSample = 80;
  if (large.by_outline != small.by_outline) return std::nullopt;
  if (large.by_outline) return CommonOutline(scan, large, small, options);
  const bool small_leads =
      small.surface.IsCurved() && !large.surface.IsCurved();
  const Surface& base = small_leads ? small.surface : large.surface;
  // Two round things cannot fill the same space. They are one that is not quite
  // round, or whose short arcs have each bent to their own errors.
  double slack = 0.05;
  if (large.surface.IsCurved() && small.surface.IsCurved()) {
    const Voxel& voxel = scan.voxels[small.voxels[0]];
    slack = std::max(0.2, 1.5 * options.max_departure_share *
                              RadiusAt(base, voxel.centroid) / voxel.tolerance);
  }
  if (Misfit(scan, base,
             Subsample(small_leads ? large.voxels : small.voxels, kGlance)) >
      kHopelessMisfit * (1 + slack)) {
    return std::nullopt;
  }
  const VoxelIds a = Subsample(large.voxels, kSample);
  const VoxelIds b = Subsample(small.voxels, kSample);
  std::optional<Surface> common =
      SimplestOver(scan, BothOf(a, b), base, options);
  // A new type would have passed none of the tests of a real shape.
  if (!common || common->type != base.type) return std::nullopt;
  // A few points flatter their own fit, so they need not do better than the
  // large region's do, within the noise.
  const double usual =
      std::min(Misfit(scan, large.surface, a), 1 / options.inlier_sigmas);
  const auto suits = [&](const Region& region, const VoxelIds& ids) {
    const double own_slack =
        region.surface.IsCurved() ? std::max(slack, 0.2) : slack;
    return Misfit(scan, *common, ids) <
           1.2 * std::max(Misfit(scan, region.surface, ids), usual) + own_slack;
  };
  if (!suits(large, a) || !suits(small, b)) return std::nullopt;
  return common;
}

// Adds the piece to the region if they lie near each other, and one surface
// suits both nearly as well as their own.
bool Join(const ThinnedScan& scan, const Region& piece,
          const ExtractionOptions& options, Region* region) {
  constexpr std::size_t kVoxelsForAFit = 500;
  if (region->box.exteriorDistance(piece.box) >
      options.large_gap_share * scan.scale) {
    return false;
  }
  const std::optional<Surface> common =
      CommonSurface(scan, *region, piece, options);
  if (!common) return false;
  region->voxels = BothOf(std::move(region->voxels), piece.voxels);
  region->box.extend(piece.box);
  region->all_round |= piece.all_round;
  region->surface =
      region->by_outline
          ? *common
          : FitSurface(*common,
                       scan.EvenSampleOf(region->voxels, kVoxelsForAFit));
  return true;
}

}  // namespace

std::vector<Region> JoinRegions(const ThinnedScan& scan,
                                std::vector<Region> pieces,
                                const ExtractionOptions& options) {
  SortLargestFirst(&pieces);
  std::vector<Region> regions;
  for (Region& piece : pieces) {
    const auto takes_it = [&](Region& region) {
      return Join(scan, piece, options, &region);
    };
    if (std::none_of(regions.begin(), regions.end(), takes_it)) {
      regions.push_back(std::move(piece));
    }
  }
  return regions;
}

std::vector<VoxelIds> VoxelsOffSeams(const ThinnedScan& scan,
                                     const std::vector<Region>& regions,
                                     const ExtractionOptions& options) {
  std::vector<int> owners(scan.voxels.size(), -1);
  for (int i = 0; i < static_cast<int>(regions.size()); ++i) {
    for (const int id : regions[i].voxels) owners[id] = i;
  }
  const double least_cosine = std::cos(options.normal_angle);
  const auto is_on_seam = [&](int id) {
    const Voxel& voxel = scan.voxels[id];
    const auto meets = [&](int neighbour) {
      const int owner = owners[neighbour];
      if (owner < 0 || owner == owners[id]) return false;
      const Offset own =
          OffsetFrom(regions[owners[id]].surface, voxel.centroid);
      const Offset other = OffsetFrom(
          regions[owner].surface, voxel.centroid - own.distance * own.normal);
      return std::abs(other.distance) < voxel.tolerance + voxel.size / 2 &&
             std::abs(other.normal.dot(own.normal)) < least_cosine;
    };
    const IdLists::List links = scan.links[id];
    return std::any_of(links.begin(), links.end(), meets);
  };
  return Mapped(regions, [&](const Region& region) {
    VoxelIds ids = region.voxels;
    if (!region.by_outline) DropIf(is_on_seam, &ids);
    return ids;
  });
}

}  // namespace quadopt
