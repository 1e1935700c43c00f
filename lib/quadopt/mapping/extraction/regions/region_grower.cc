#include "quadopt/mapping/extraction/regions/region_grower.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/surface_descent.h"
#include "quadopt/mapping/extraction/regions/real_shape.h"
#include "quadopt/mapping/extraction/regions/simplest_surface.h"

namespace quadopt {
namespace {

// Noise takes points a little past the outline, so the far side begins here.
constexpr double kFarSideFacing = -0.3;

}  // namespace

RegionGrower::RegionGrower(const ThinnedScan& scan,
                           const ExtractionOptions& options)
    : scan_(scan),
      options_(options),
      is_free_(scan.voxels.size(), 1),
      flood_(scan) {}

VoxelIds RegionGrower::FreeAmong(VoxelIds ids) const {
  return Filtered(std::move(ids), [&](int id) { return IsFree(id); });
}

void RegionGrower::Claim(const VoxelIds& ids) {
  for (const int id : ids) is_free_[id] = 0;
}

void RegionGrower::Release(const VoxelIds& ids) {
  for (const int id : ids) is_free_[id] = 1;
}

void RegionGrower::ClaimEdgesOf(const Region& region) {
  constexpr int kEdgeWidthInLinks = 3;
  VoxelIds front = region.voxels;
  for (int hop = 0; hop < kEdgeWidthInLinks; ++hop) {
    VoxelIds next;
    for (const int from : front) {
      for (const int id : scan_.links[from]) {
        const Voxel& voxel = scan_.voxels[id];
        if (IsFree(id) && DistanceOf(voxel, region.surface) <
                              region.roughness * voxel.tolerance) {
          is_free_[id] = 0;
          next.push_back(id);
        }
      }
    }
    front = std::move(next);
  }
}

std::vector<VoxelIds> RegionGrower::Clusters(const VoxelIds& among) {
  return flood_.Clusters(among, [&](int id) { return IsFree(id); });
}

std::vector<VoxelIds> RegionGrower::SlenderClusters(const VoxelIds& among) {
  return flood_.Clusters(
      among, [&](int id) { return IsFree(id) && scan_.voxels[id].slender; });
}

VoxelIds RegionGrower::Patch(int seed, std::size_t count) {
  return flood_.From({seed}, VoxelFlood::Over::kLinks, count,
                     [&](int id) { return IsFree(id); });
}

VoxelIds RegionGrower::SmoothPatch(int seed, std::size_t count) {
  const Voxel& centre = scan_.voxels[seed];
  const double least_cosine = std::cos(options_.normal_angle);
  const double steepest = std::sin(options_.normal_angle / 2);
  return flood_.From(
      {seed}, VoxelFlood::Over::kLinksAndBridges, count, [&](int id) {
        const Voxel& voxel = scan_.voxels[id];
        const Eigen::Vector3d step = voxel.centroid - centre.centroid;
        return IsFree(id) && voxel.flat &&
               std::abs(voxel.normal.dot(centre.normal)) > least_cosine &&
               std::abs(step.dot(centre.normal)) <
                   voxel.tolerance + steepest * step.norm();
      });
}

VoxelIds RegionGrower::Grow(const Region& region, std::size_t limit) {
  const Surface& surface = region.surface;
  const double least_cosine = std::cos(1.5 * options_.normal_angle);
  const double side =
      surface.IsCurved()
          ? std::copysign(1.0, MeanFacing(scan_, surface, region.voxels))
          : 1;
  const auto lies_on = [&](int id) {
    if (!IsFree(id)) return false;
    const Voxel& voxel = scan_.voxels[id];
    const Offset offset = OffsetFrom(surface, voxel.centroid);
    if (std::abs(offset.distance) > region.roughness * voxel.tolerance) {
      return false;
    }
    if (surface.IsCurved()) {
      const double radius = RadiusAt(surface, voxel.centroid);
      // Here noise alone could pass for a far side.
      if (radius < options_.thin_pole_sigmas * scan_.noise &&
          side * scan_.Facing(voxel.centroid, offset.normal) < kFarSideFacing) {
        return false;
      }
      // Normals are smoothed over more than the width of a thin shape.
      if (radius < 4 * voxel.size) return true;
    }
    return !voxel.flat ||
           std::abs(offset.normal.dot(voxel.normal)) > least_cosine;
  };
  return flood_.From(region.voxels, VoxelFlood::Over::kLinksAndBridges, limit,
                     lies_on);
}

// A little of the far side is something else, such as the inside of a mug.
void RegionGrower::SortOutFarSide(Region* region) const {
  constexpr double kLeastFarShare = 0.25;
  const Surface& surface = region->surface;
  VoxelIds& ids = region->voxels;
  const double side = std::copysign(1.0, MeanFacing(scan_, surface, ids));
  const auto far = std::stable_partition(ids.begin(), ids.end(), [&](int id) {
    return side * FacingOf(scan_, surface, id) >= kFarSideFacing;
  });
  region->all_round = ids.end() - far > kLeastFarShare * ids.size();
  if (!region->all_round) ids.erase(far, ids.end());
}

// The tolerance is that of the scan's smoothest surfaces. A road, a ribbed wall
// or bark needs more, but a slab nearly as thick as it is wide is no plane,
// and a thick one holds any two scan lines.
double RegionGrower::RoughnessOf(const Region& region) const {
  constexpr double kWidthInTolerances = 16;
  constexpr double kVoxelsOfASmoothPlane = 60;
  const double needed = options_.inlier_sigmas *
                        RobustMisfit(scan_, region.surface, region.voxels);
  if (needed <= 1) return 1;
  if (region.surface.IsCurved()) {
    return std::min(needed, std::sqrt(options_.max_roughness));
  }
  const double by_width = scan_.WidthOf(region.voxels) / kWidthInTolerances /
                          scan_.MedianOver(region.voxels, &Voxel::tolerance);
  const double by_count =
      std::sqrt(region.voxels.size() / kVoxelsOfASmoothPlane);
  return std::clamp(std::min({needed, by_width, by_count}), 1.0,
                    options_.max_roughness);
}

std::optional<Region> RegionGrower::Settle(VoxelIds ids,
                                           std::optional<Surface> surface,
                                           Type type) {
  constexpr int kMaxRounds = 10;
  constexpr std::size_t kVoxelsForAFit = 250;
  // A curve shows little of its arc until it has grown.
  ExtractionOptions growing = options_;
  growing.min_arc /= 3;
  Region region = {{}, std::move(ids)};
  for (int round = 0; round < kMaxRounds; ++round) {
    if (!IsEnough(region.voxels)) return std::nullopt;
    surface =
        type == Type::kKept
            ? FitSurface(surface.value_or(Surface()),
                         scan_.EvenSampleOf(region.voxels, kVoxelsForAFit))
            : SimplestOver(scan_, region.voxels, surface, growing);
    if (!surface) return std::nullopt;
    region.surface = *surface;
    region.roughness = RoughnessOf(region);
    // A fit is good only so far beyond the voxels that it was made from.
    const std::size_t before = region.voxels.size();
    region.voxels = Grow(region, (surface->IsCurved() ? 3 : 8) * before);
    if (surface->IsCurved()) SortOutFarSide(&region);
    const double change = 1.0 * region.voxels.size() / before - 1;
    if (round > 0 && std::abs(change) < 0.05) break;
  }
  if (!IsEnough(region.voxels)) return std::nullopt;
  region.box = BoxOf(scan_, region.voxels);
  return region;
}

// A region holds just the voxels that suit its own type: a cylinder takes a
// band of a ball, and a cone the lid of a can. So the types meet again on all
// that lies near.
std::optional<Region> RegionGrower::WithTypeChosenAgain(Region region) {
  constexpr double kWider = 3;
  const double tolerance =
      region.roughness * scan_.MedianOver(region.voxels, &Voxel::tolerance);
  Region wide = region;
  wide.roughness *= kWider;
  wide.voxels = Grow(wide, 2 * region.voxels.size());
  if (wide.voxels.empty()) return region;
  const std::optional<Surface> rival =
      SimplestOver(scan_, wide.voxels, region.surface, options_, tolerance);
  if (!rival || !rival->IsCurved() || rival->type == region.surface.type) {
    return region;
  }
  wide.surface = *rival;
  wide.roughness = region.roughness;
  return Settle(Grow(wide, wide.voxels.size()), rival, Type::kKept);
}

GrownShape RegionGrower::GrowShape(const VoxelIds& seeds,
                                   const std::optional<Surface>& hint) {
  GrownShape result;
  std::optional<Region> region = Settle(seeds, hint, Type::kChosenEachRound);
  if (region && region->surface.IsCurved()) {
    region = WithTypeChosenAgain(std::move(*region));
  }
  if (region && IsRealShape(scan_, *region, is_free_, options_)) {
    result.shape = std::move(region);
    return result;
  }
  if (region && !region->surface.IsCurved()) {
    result.unproven_plane = std::move(region);
    return result;
  }
  result.unproven_curve = std::move(region);
  if (hint && hint->IsCurved()) return result;
  // What led the curve astray may be the round edge of a true plane.
  region = Settle(seeds, Surface(), Type::kKept);
  if (!region) return result;
  const std::optional<Surface> simplest =
      SimplestOver(scan_, region->voxels, std::nullopt, options_);
  const bool is_real = simplest && !simplest->IsCurved() &&
                       IsRealShape(scan_, *region, is_free_, options_);
  (is_real ? result.shape : result.unproven_plane) = std::move(region);
  return result;
}

std::optional<Surface> SimplestOver(const ThinnedScan& scan,
                                    const VoxelIds& ids,
                                    const std::optional<Surface>& hint,
                                    const ExtractionOptions& options,
                                    double outlier_distance) {
  Points normals;
  const Points points = scan.EvenSampleOf(ids, kPointsForAType, &normals);
  return SimplestSurface(points, normals, hint, options, outlier_distance);
}

}  // namespace quadopt
