#include "quadopt/mapping/extraction/regions/segmentation.h"

#include <algorithm>
#include <random>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/regions/narrow_cylinders.h"
#include "quadopt/mapping/extraction/regions/ransac.h"
#include "quadopt/mapping/extraction/regions/real_shape.h"
#include "quadopt/mapping/extraction/regions/region_grower.h"
#include "quadopt/mapping/extraction/regions/region_joining.h"

namespace quadopt {
namespace {

// Any two scan lines along a pipe lie in a plane, however far apart they are.
bool IsFewScanLines(const ThinnedScan& scan, const VoxelIds& ids) {
  constexpr double kFewLines = 3.5;
  const Points points = scan.Gather(Subsample(ids, 200), &Voxel::centroid);
  return static_cast<double>(ids.size()) * scan.MedianOver(ids, &Voxel::size) <
         kFewLines * LengthOfVariance(SpreadOf(points).variances[2]);
}

class Segmenter {
 public:
  Segmenter(const ThinnedScan& scan, const ExtractionOptions& options,
            unsigned seed)
      : scan_(scan),
        options_(options),
        random_(seed),
        grower_(scan, options),
        all_(scan.AllVoxels()) {}

  Segmentation Run() {
    const bool by_ransac = options_.proposals == Proposals::kRansac;
    // Poles go first, before a rough plane that passes by can take a slice.
    ClaimThinPoles(grower_.SlenderClusters(all_));
    if (by_ransac) {
      ClaimByRansac(FreeFlatVoxels(), options_.large_gap_share * scan_.scale);
    } else {
      ClaimSmoothSurfaces();
    }
    for (const Region& region : regions_) grower_.ClaimEdgesOf(region);
    ClaimThinPoles(grower_.Clusters(all_));
    for (const VoxelIds& cluster : grower_.Clusters(all_)) {
      if (!grower_.IsEnough(cluster)) continue;
      if (by_ransac) {
        ClaimByRansac(cluster, options_.gap_voxels *
                                   scan_.MedianOver(cluster, &Voxel::size));
      } else {
        ClaimTubes(cluster);
      }
    }
    ClaimSmallPlanes();
    return {JoinRegions(scan_, std::move(regions_), options_),
            grower_.Clusters(all_)};
  }

 private:
  void Claim(Region region) {
    grower_.Claim(region.voxels);
    regions_.push_back(std::move(region));
  }

  // A small plane may be the side of a pipe, so it waits until those are found.
  void ClaimOrDefer(Region region) {
    constexpr double kLeastWidthInVoxels = 7;
    constexpr std::size_t kLeastVoxels = 100;
    const VoxelIds& ids = region.voxels;
    if (!region.surface.IsCurved() &&
        (ids.size() < kLeastVoxels || IsFewScanLines(scan_, ids) ||
         scan_.WidthOf(ids) <
             kLeastWidthInVoxels * scan_.MedianOver(ids, &Voxel::size))) {
      small_planes_.push_back(std::move(region));
    } else {
      Claim(std::move(region));
    }
  }

  void ClaimSmallPlanes() {
    std::vector<char> is_curved(all_.size(), 0);
    for (const Region& curve : unproven_curves_) {
      for (const int id : curve.voxels) is_curved[id] = 1;
    }
    // A curve that is no real shape is not a set of real planes either.
    const auto is_facet = [&](const VoxelIds& ids) {
      return std::count_if(ids.begin(), ids.end(), [&](int id) {
               return is_curved[id] != 0;
             }) > 0.9 * ids.size();
    };
    SortLargestFirst(&small_planes_);
    std::vector<Region> planes;
    for (Region& plane : small_planes_) {
      if (!KeepFreePart(&plane) || is_facet(plane.voxels)) continue;
      grower_.Claim(plane.voxels);
      planes.push_back(std::move(plane));
    }
    for (Region& plane : planes) {
      if (IsClearOfClutter(scan_, plane, grower_.is_free(), options_)) {
        regions_.push_back(std::move(plane));
      } else {
        grower_.Release(plane.voxels);
      }
    }
  }

  VoxelIds FreeFlatVoxels() const {
    return Filtered(all_, [&](int id) {
      return scan_.voxels[id].flat && grower_.IsFree(id);
    });
  }

  // The smoothest first, as those lie well within large surfaces.
  VoxelIds SeedsBySmoothness() {
    constexpr int kGrades = 12;
    VoxelIds flat = FreeFlatVoxels();
    if (flat.empty()) return flat;
    std::rotate(flat.begin(), flat.begin() + random_() % flat.size(),
                flat.end());
    const IdLists by_grade(kGrades, [&](const auto& add) {
      for (const int id : flat) {
        const double share = scan_.voxels[id].thickness / options_.flatness;
        add(std::min(static_cast<int>(kGrades * share), kGrades - 1), id);
      }
    });
    return {by_grade[0].begin(), by_grade[kGrades - 1].end()};
  }

  // Marks the voxels that the attempt covers, so that none seeds it again.
  void Attempt(const VoxelIds& seeds, const std::optional<Surface>& hint) {
    GrownShape result = grower_.GrowShape(seeds, hint);
    MarkTried(seeds);
    if (result.unproven_plane) MarkTried(result.unproven_plane->voxels);
    if (result.shape) {
      MarkTried(result.shape->voxels);
      ClaimOrDefer(std::move(*result.shape));
    }
    if (result.unproven_curve) {
      // A piece of a box may have flat faces that no seed has yet found.
      if (hint) MarkTried(result.unproven_curve->voxels);
      if (IsClearlyCurved(scan_, *result.unproven_curve, options_)) {
        unproven_curves_.push_back(std::move(*result.unproven_curve));
      }
    }
  }

  // False if others have claimed most of it meanwhile.
  bool KeepFreePart(Region* region) const {
    const std::size_t before = region->voxels.size();
    region->voxels = grower_.FreeAmong(std::move(region->voxels));
    return 2 * region->voxels.size() >= before &&
           grower_.IsEnough(region->voxels);
  }

  void MarkTried(const VoxelIds& ids) {
    for (const int id : ids) tried_[id] = pass_;
  }
  bool CanSeed(int id) const {
    return grower_.IsFree(id) && tried_[id] != pass_;
  }

  void ClaimSmoothSurfaces() {
    constexpr std::size_t kPatchVoxels = 40;
    ++pass_;
    for (const int seed : SeedsBySmoothness()) {
      if (!CanSeed(seed)) continue;
      const VoxelIds patch = grower_.SmoothPatch(seed, kPatchVoxels);
      const auto fresh = std::count_if(patch.begin(), patch.end(),
                                       [&](int id) { return CanSeed(id); });
      if (2 * static_cast<std::size_t>(fresh) > patch.size()) {
        Attempt(patch, std::nullopt);
      }
      MarkTried(patch);
    }
  }

  void ClaimTubes(const VoxelIds& cluster) {
    for (const std::size_t patch_voxels : {160, 40}) {
      if (patch_voxels > 4 * cluster.size()) continue;
      ++pass_;
      for (const int seed : cluster) {
        if (!CanSeed(seed)) continue;
        VoxelIds patch = grower_.Patch(seed, patch_voxels);
        if (grower_.IsEnough(patch)) {
          if (const auto tube = ProposeTube(scan_, patch, &random_)) {
            Attempt(tube->voxels, tube->surface);
          }
          // The outer half may yet be the middle of a better patch.
          if (patch.size() >= patch_voxels) patch.resize(patch.size() / 2);
        }
        MarkTried(patch);
      }
    }
  }

  void ClaimThinPoles(const std::vector<VoxelIds>& clusters) {
    for (const VoxelIds& cluster : clusters) {
      // A shape that grew from another cluster may have reached into this one.
      std::optional<Region> pole =
          ProposeThinPole(scan_, grower_.FreeAmong(cluster), options_);
      if (!pole) continue;
      // Where the curve does show, it is the better measure.
      std::optional<Region> fitted =
          grower_.GrowShape(pole->voxels, pole->surface).shape;
      const bool shows_curve = fitted &&
                               fitted->surface.type == ShapeType::kCylinder &&
                               fitted->surface.size > 3 * scan_.noise;
      Claim(std::move(shows_curve ? *fitted : *pole));
    }
  }

  void ClaimByRansac(const VoxelIds& among, double gap) {
    constexpr std::size_t kEnoughVoxels = 2500;
    if (!grower_.IsEnough(among)) return;
    const VoxelIds ids = Subsample(among, kEnoughVoxels);
    for (const Region& shape :
         DetectShapes(scan_, ids, gap, options_, random_())) {
      Attempt(grower_.FreeAmong(shape.voxels), shape.surface);
    }
  }

  const ThinnedScan& scan_;
  const ExtractionOptions& options_;
  std::mt19937 random_;
  RegionGrower grower_;
  VoxelIds all_;
  // Equal to pass_ for a voxel that an attempt of this pass has covered.
  std::vector<int> tried_ = std::vector<int>(all_.size(), 0);
  int pass_ = 0;
  std::vector<Region> regions_;
  std::vector<Region> small_planes_;
  std::vector<Region> unproven_curves_;
};

}  // namespace

Segmentation SegmentScan(const ThinnedScan& scan,
                         const ExtractionOptions& options, unsigned seed) {
  return Segmenter(scan, options, seed).Run();
}

}  // namespace quadopt
