#include "quadopt/extraction/region_grower.h"

#include <algorithm>

#include "quadopt/extraction/simplest_surface.h"

namespace quadopt {

RegionGrower::RegionGrower(const ThinnedScan& scan,
                           const ExtractionOptions& options)
    : scan_(scan),
      options_(options),
      is_free_(scan.voxels.size(), true),
      visit_(scan.voxels.size(), 0) {}

void RegionGrower::Claim(const VoxelIds& ids) {
  for (const int id : ids) is_free_[id] = false;
}

void RegionGrower::ClaimEdgesOf(const Region& region) {
  constexpr int kEdgeWidthInLinks = 3;
  VoxelIds front = region.voxels;
  for (int hop = 0; hop < kEdgeWidthInLinks; ++hop) {
    VoxelIds next;
    for (const int from : front) {
      for (const int id : scan_.voxels[from].neighbours) {
        const Voxel& voxel = scan_.voxels[id];
        if (is_free_[id] &&
            std::abs(OffsetFrom(region.surface, voxel.centroid).distance) <
                region.roughness * voxel.tolerance) {
          is_free_[id] = false;
          next.push_back(id);
        }
      }
    }
    front = std::move(next);
  }
}

// The free voxels that pass `accepts` and that such voxels link to `seeds`.
VoxelIds RegionGrower::Flood(const VoxelIds& seeds, const VoxelTest& accepts) {
  VoxelIds found;
  const auto visit = [&](int id) {
    if (!is_free_[id] || visit_[id] == visits_) return;
    visit_[id] = visits_;
    if (accepts(scan_.voxels[id])) found.push_back(id);
  };
  for (const int id : seeds) visit(id);
  for (std::size_t next = 0; next < found.size();) {
    const Voxel& voxel = scan_.voxels[found[next++]];
    const double gap = options_.gap_voxels * voxel.size;
    for (const int id : voxel.neighbours) {
      const Eigen::Vector3d step = scan_.voxels[id].centroid - voxel.centroid;
      if (step.squaredNorm() < gap * gap) visit(id);
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

std::vector<VoxelIds> RegionGrower::Clusters(const VoxelIds& among,
                                             const VoxelTest& accepts) {
  ++visits_;
  std::vector<VoxelIds> clusters;
  for (const int id : among) {
    VoxelIds cluster = Flood({id}, accepts);
    if (!cluster.empty()) clusters.push_back(std::move(cluster));
  }
  return clusters;
}

// The cosine between the outward normal and the way to the sensor.
double RegionGrower::Facing(const Voxel& voxel,
                            const Eigen::Vector3d& normal) const {
  if (!scan_.viewpoint) return 1;
  return normal.dot((*scan_.viewpoint - voxel.centroid).normalized());
}

double RegionGrower::MeanFacing(const Surface& surface,
                                const VoxelIds& ids) const {
  double sum = 0;
  const VoxelIds sample = Subsample(ids, 200);
  for (const int id : sample) {
    const Voxel& voxel = scan_.voxels[id];
    sum += Facing(voxel, OffsetFrom(surface, voxel.centroid).normal);
  }
  return sum / sample.size();
}

VoxelIds RegionGrower::Grow(const Surface& surface, double roughness,
                            const VoxelIds& seeds) {
  const double side = std::copysign(1.0, MeanFacing(surface, seeds));
  const double least_cosine = std::cos(1.5 * options_.normal_angle);
  ++visits_;
  return Flood(seeds, [&](const Voxel& voxel) {
    const Offset offset = OffsetFrom(surface, voxel.centroid);
    if (std::abs(offset.distance) > roughness * voxel.tolerance) return false;
    // The far side is hidden; noise takes points a little past the outline.
    if (side * Facing(voxel, offset.normal) < -0.3) return false;
    // Normals are smoothed over more than the width of a thin shape.
    const bool thin = surface.IsCurved() &&
                      RadiusAt(surface, voxel.centroid) < 4 * voxel.size;
    return thin || !voxel.flat ||
           std::abs(offset.normal.dot(voxel.normal)) > least_cosine;
  });
}

std::optional<Surface> RegionGrower::Simplest(
    const VoxelIds& ids, const std::optional<Surface>& hint) const {
  Points points = scan_.Gather(ids, &Voxel::centroid);
  Points normals = scan_.Gather(ids, &Voxel::normal);
  // Voxels as wide as a pole would average its curve away.
  if (std::sqrt(SpreadOf(points).variances[1]) <
      scan_.MedianOver(ids, &Voxel::size)) {
    points = scan_.PointsOf(ids);
    normals.clear();
    for (const int id : ids) {
      const Voxel& voxel = scan_.voxels[id];
      normals.insert(normals.end(), voxel.points.size(), voxel.normal);
    }
  }
  return SimplestSurface(points, normals, hint, options_);
}

double RegionGrower::Misfit(const Surface& surface, const VoxelIds& ids) const {
  double squares = 0;
  for (const int id : ids) {
    const Voxel& voxel = scan_.voxels[id];
    squares += std::pow(
        OffsetFrom(surface, voxel.centroid).distance / voxel.tolerance, 2);
  }
  return std::sqrt(squares / ids.size());
}

double RegionGrower::Contact(const Region& region) const {
  double links = 0;
  double off = 0;
  for (const int id : Subsample(region.voxels, 200)) {
    const Voxel& voxel = scan_.voxels[id];
    for (const int neighbour : voxel.neighbours) {
      const Voxel& other = scan_.voxels[neighbour];
      if ((other.centroid - voxel.centroid).norm() >
          options_.gap_voxels * voxel.size)
        continue;
      ++links;
      off += std::abs(OffsetFrom(region.surface, other.centroid).distance) >
             region.roughness * other.tolerance;
    }
  }
  return off / std::max(links, 1.0);
}

// Some surface passes through any clutter, but it is hemmed in by the rest.
bool RegionGrower::IsConvincing(const Region& region) const {
  const double facing = MeanFacing(region.surface, region.voxels);
  if (std::abs(facing) < options_.min_incidence) return false;
  if (region.surface.IsCurved() && facing < 0 &&
      static_cast<int>(region.voxels.size()) < options_.min_concave_voxels)
    return false;
  const bool stands_clear = Contact(region) <= options_.max_contact;
  const bool fits = Misfit(region.surface, region.voxels) <=
                    options_.max_residual_share * region.roughness;
  return region.surface.IsCurved() ? stands_clear && fits
                                   : stands_clear || fits;
}

std::optional<Region> RegionGrower::Develop(VoxelIds ids,
                                            std::optional<Surface> surface) {
  constexpr int kMaxRounds = 5;
  double roughness = 1;
  for (int round = 0; round < kMaxRounds; ++round) {
    if (!IsEnough(ids)) return std::nullopt;
    surface = Simplest(ids, surface);
    if (!surface) return std::nullopt;
    const std::size_t before = ids.size();
    // The tolerance is that of the scan's smoothest surfaces. A road or a
    // ribbed wall needs more.
    roughness =
        std::clamp(options_.inlier_sigmas * Misfit(*surface, ids), 1.0,
                   surface->IsCurved() ? std::sqrt(options_.max_roughness)
                                       : options_.max_roughness);
    ids = Grow(*surface, roughness, ids);
    if (round > 0 && std::abs(1.0 * ids.size() / before - 1) < 0.05) break;
  }
  if (!surface || !IsEnough(ids)) return std::nullopt;
  const Region region = {*surface, ids, false, roughness};
  return IsConvincing(region) ? std::optional(region) : std::nullopt;
}

}  // namespace quadopt
