#include "quadopt/extraction/segmentation.h"

#include <algorithm>
#include <numeric>

#include "quadopt/extraction/ransac.h"
#include "quadopt/extraction/surface_fit.h"
#include "quadopt/extraction/thin_pole.h"

namespace quadopt {
namespace {

class Segmenter {
 public:
  Segmenter(const ThinnedScan& scan, const ExtractionOptions& options,
            unsigned seed)
      : scan_(scan),
        options_(options),
        seed_(seed),
        grower_(scan, options),
        all_(scan.voxels.size()) {
    std::iota(all_.begin(), all_.end(), 0);
  }

  Segmentation Run() {
    // Poles go first, before a rough plane that passes by can take a slice.
    ClaimThinPoles(grower_.Clusters(
        all_, [](const Voxel& voxel) { return voxel.slender; }));
    ClaimThinPoles(grower_.Clusters(all_));
    ClaimLargeShapes();
    ClaimThinPoles(grower_.Clusters(all_));
    for (const VoxelIds& cluster : grower_.Clusters(all_)) ClaimWithin(cluster);
    JoinRegions();
    return {RegionsWithoutSeams(), grower_.Clusters(all_)};
  }

 private:
  // RANSAC and the fits gain nothing from more voxels than this.
  static constexpr std::size_t kEnoughVoxels = 2500;

  void Claim(const Region& region) {
    grower_.Claim(region.voxels);
    regions_.push_back(region);
  }

  void ClaimLargeShapes() {
    VoxelIds flat;
    for (const int id : all_) {
      if (scan_.voxels[id].flat && grower_.IsFree(id)) flat.push_back(id);
    }
    Detect(flat, options_.large_gap_share * scan_.scale);
    for (const Region& region : regions_) grower_.ClaimEdgesOf(region);
  }

  void ClaimWithin(const VoxelIds& cluster) {
    if (!grower_.IsEnough(cluster) || ClaimWhole(cluster)) return;
    Detect(cluster,
           options_.gap_voxels * scan_.MedianOver(cluster, &Voxel::size));
    for (const VoxelIds& rest : grower_.Clusters(cluster)) {
      if (rest.size() < cluster.size() && !ClaimThinPole(rest)) {
        ClaimWhole(rest);
      }
    }
  }

  void ClaimThinPoles(const std::vector<VoxelIds>& clusters) {
    for (const VoxelIds& cluster : clusters) ClaimThinPole(cluster);
  }

  // A pole or a ball that stands alone needs no search.
  bool ClaimWhole(const VoxelIds& cluster) {
    const std::optional<Region> region = grower_.Develop(cluster, std::nullopt);
    if (!region || region->voxels.size() < 0.7 * cluster.size()) return false;
    Claim(*region);
    return true;
  }

  bool ClaimThinPole(const VoxelIds& cluster) {
    if (!scan_.viewpoint ||
        2 * static_cast<int>(cluster.size()) < options_.min_voxels)
      return false;
    // Past the radius, as range noise scatters a pole's points in depth.
    const double reach = 1.4 * options_.thin_pole_sigmas * scan_.noise;
    // A shape that grew from another cluster may have reached into this one.
    if (!std::all_of(cluster.begin(), cluster.end(),
                     [&](int id) { return grower_.IsFree(id); })) {
      return false;
    }
    Region region = {
        DensestLine(scan_.Gather(cluster, &Voxel::centroid), reach), {}, true};
    std::size_t just_outside = 0;
    for (const int id : cluster) {
      const double distance =
          OffsetFrom(region.surface, scan_.voxels[id].centroid).distance;
      if (distance <= 0) region.voxels.push_back(id);
      just_outside += distance > 0 && distance < reach;
    }
    if (3 * region.voxels.size() < cluster.size() ||
        just_outside > options_.max_contact * region.voxels.size())
      return false;
    const std::optional<Measurement> outline = MeasureOutline(
        scan_.PointsOf(region.voxels), *scan_.viewpoint, scan_.noise, options_);
    if (!outline) return false;
    region.surface = outline->surface;
    if (grower_.Contact(region) > options_.max_contact) return false;
    // Where the curve does show, it is the better measure.
    const std::optional<Region> fitted =
        grower_.Develop(region.voxels, region.surface);
    if (fitted && fitted->surface.type == ShapeType::kCylinder &&
        fitted->surface.size > 3 * scan_.noise) {
      region = *fitted;
    }
    Claim(region);
    return true;
  }

  void Detect(const VoxelIds& among, double gap) {
    if (!grower_.IsEnough(among)) return;
    const VoxelIds ids = Subsample(among, kEnoughVoxels);
    RansacOptions ransac;
    ransac.epsilon = scan_.MedianOver(ids, &Voxel::tolerance) / 2;
    ransac.gap = gap;
    ransac.normal_angle = options_.normal_angle;
    ransac.miss_probability = options_.miss_probability;
    ransac.min_points =
        std::max(options_.min_voxels,
                 static_cast<int>(options_.large_shape_share * ids.size()));
    ransac.seed = seed_++;
    for (const RansacShape& shape :
         DetectShapes(scan_.Gather(ids, &Voxel::centroid),
                      scan_.Gather(ids, &Voxel::normal), ransac)) {
      VoxelIds seeds;
      for (const int member : shape.members) {
        if (grower_.IsFree(ids[member])) seeds.push_back(ids[member]);
      }
      if (const std::optional<Region> region = grower_.Develop(
              seeds,
              Surface{shape.type, shape.origin, shape.axis, shape.size})) {
        Claim(*region);
      }
    }
  }

  // One surface for two regions, if it suits each nearly as well as its own.
  std::optional<Surface> CommonSurface(const Region& large,
                                       const Region& small) const {
    if (large.by_outline != small.by_outline) return std::nullopt;
    if (large.by_outline) {
      VoxelIds both = large.voxels;
      both.insert(both.end(), small.voxels.begin(), small.voxels.end());
      const std::optional<Measurement> pole = MeasureOutline(
          scan_.PointsOf(both), scan_.centre, scan_.noise, options_);
      const bool no_wider =
          pole && pole->surface.size <
                      1.2 * std::max(large.surface.size, small.surface.size);
      return no_wider ? std::optional(pole->surface) : std::nullopt;
    }
    constexpr std::size_t kSample = 120;
    const VoxelIds a = Subsample(large.voxels, kSample);
    const VoxelIds b = Subsample(small.voxels, kSample);
    const auto suits = [&](const Surface& common, const Region& region,
                           const VoxelIds& ids) {
      // A short arc bends to its own errors, and so flatters its own fit.
      const double slack = region.surface.IsCurved() ? 0.2 : 0.05;
      return grower_.Misfit(common, ids) <
             1.2 * grower_.Misfit(region.surface, ids) + slack;
    };
    constexpr double kHopelessMisfit = 4;
    const Region& base =
        small.surface.IsCurved() && !large.surface.IsCurved() ? small : large;
    if (grower_.Misfit(base.surface, &base == &large ? b : a) >
        kHopelessMisfit) {
      return std::nullopt;
    }
    VoxelIds both = a;
    both.insert(both.end(), b.begin(), b.end());
    std::optional<Surface> common = grower_.Simplest(both, base.surface);
    if (common && suits(*common, large, a) && suits(*common, small, b)) {
      return common;
    }
    return std::nullopt;
  }

  Eigen::AlignedBox3d BoxOf(const Region& region) const {
    Eigen::AlignedBox3d box;
    for (const int id : region.voxels) box.extend(scan_.voxels[id].centroid);
    return box;
  }

  // Shadows and RANSAC's random draws cut one surface into several regions.
  void JoinRegions() {
    std::stable_sort(regions_.begin(), regions_.end(),
                     [](const Region& a, const Region& b) {
                       return a.voxels.size() > b.voxels.size();
                     });
    std::vector<Region> pieces = std::move(regions_);
    std::vector<Eigen::AlignedBox3d> boxes;
    regions_.clear();
    for (Region& piece : pieces) {
      const Eigen::AlignedBox3d box = BoxOf(piece);
      for (std::size_t i = 0; i < regions_.size() && !piece.voxels.empty();
           ++i) {
        const double gap = boxes[i].exteriorDistance(box);
        if (gap > options_.large_gap_share * scan_.scale) continue;
        const std::optional<Surface> common = CommonSurface(regions_[i], piece);
        if (!common) continue;
        Region& region = regions_[i];
        region.voxels.insert(region.voxels.end(), piece.voxels.begin(),
                             piece.voxels.end());
        piece.voxels.clear();
        region.surface =
            region.by_outline
                ? *common
                : FitSurface(*common, scan_.Gather(Subsample(region.voxels,
                                                             kEnoughVoxels),
                                                   &Voxel::centroid));
        boxes[i].extend(box);
      }
      if (piece.voxels.empty()) continue;
      boxes.push_back(box);
      regions_.push_back(std::move(piece));
    }
  }

  // Where two surfaces meet, a voxel may hold points of either.
  VoxelIds WithoutSeams(const Region& region,
                        const std::vector<int>& owners) const {
    const double least_cosine = std::cos(options_.normal_angle);
    VoxelIds inner;
    for (const int id : region.voxels) {
      const Voxel& voxel = scan_.voxels[id];
      const Offset own = OffsetFrom(region.surface, voxel.centroid);
      const auto meets = [&](int neighbour) {
        const int owner = owners[neighbour];
        if (owner < 0 || owner == owners[id]) return false;
        const Offset other =
            OffsetFrom(regions_[owner].surface,
                       voxel.centroid - own.distance * own.normal);
        return std::abs(other.distance) < voxel.tolerance + voxel.size / 2 &&
               std::abs(other.normal.dot(own.normal)) < least_cosine;
      };
      if (std::none_of(voxel.neighbours.begin(), voxel.neighbours.end(),
                       meets)) {
        inner.push_back(id);
      }
    }
    return inner;
  }

  std::vector<Region> RegionsWithoutSeams() const {
    std::vector<int> owners(all_.size(), -1);
    for (int i = 0; i < static_cast<int>(regions_.size()); ++i) {
      for (const int id : regions_[i].voxels) owners[id] = i;
    }
    std::vector<Region> result;
    for (Region region : regions_) {
      if (!region.by_outline) region.voxels = WithoutSeams(region, owners);
      if (region.by_outline || grower_.IsEnough(region.voxels)) {
        result.push_back(std::move(region));
      }
    }
    return result;
  }

  const ThinnedScan& scan_;
  const ExtractionOptions& options_;
  unsigned seed_;
  RegionGrower grower_;
  VoxelIds all_;
  std::vector<Region> regions_;
};

}  // namespace

Segmentation SegmentScan(const ThinnedScan& scan,
                         const ExtractionOptions& options, unsigned seed) {
  return Segmenter(scan, options, seed).Run();
}

}  // namespace quadopt
