#include "quadopt/mapping/segmentation.h"

#include <algorithm>
#include <numeric>

#include "quadopt/mapping/ransac.h"
#include "quadopt/mapping/simplest_surface.h"
#include "quadopt/mapping/surface_fit.h"
#include "quadopt/mapping/thin_pole.h"

namespace quadopt {
namespace {

using VoxelIds = std::vector<int>;

class Segmenter {
 public:
  Segmenter(const ThinnedScan& scan, const ExtractionOptions& options,
            unsigned seed)
      : scan_(scan),
        options_(options),
        seed_(seed),
        owner_(scan.voxels.size(), kNoOwner),
        visit_(scan.voxels.size(), 0) {}

  Segmentation Run() {
    VoxelIds all(scan_.voxels.size());
    std::iota(all.begin(), all.end(), 0);
    // Poles go first, before a rough plane that passes by can take a slice.
    for (const VoxelIds& cluster :
         Clusters(all, [](const Voxel& voxel) { return voxel.slender; })) {
      ClaimThinPole(cluster);
    }
    for (const VoxelIds& cluster : FreeClusters(all)) ClaimThinPole(cluster);
    VoxelIds flat;
    std::copy_if(all.begin(), all.end(), std::back_inserter(flat), [&](int id) {
      return scan_.voxels[id].flat && owner_[id] == kNoOwner;
    });
    Detect(flat, options_.large_gap_share * scan_.scale);
    SetAsideEdges();
    for (const VoxelIds& cluster : FreeClusters(all)) ClaimThinPole(cluster);
    for (const VoxelIds& cluster : FreeClusters(all)) {
      if (!IsEnough(cluster) || ClaimWhole(cluster)) continue;
      Detect(cluster, options_.gap_voxels * MedianOver(cluster, &Voxel::size));
      for (const VoxelIds& rest : FreeClusters(cluster)) {
        if (rest.size() < cluster.size() && !ClaimThinPole(rest))
          ClaimWhole(rest);
      }
    }
    JoinRegions();
    Segmentation result;
    result.leftovers = FreeClusters(all);
    for (const Region& region : regions_) {
      Region inner = region;
      inner.voxels = WithoutSeams(region);
      if (region.by_outline || IsEnough(inner.voxels))
        result.regions.push_back(inner);
    }
    return result;
  }

 private:
  static constexpr int kNoOwner = -1;
  static constexpr int kOnAnEdge = -2;
  // RANSAC and the fits gain nothing from more voxels than this.
  static constexpr std::size_t kEnoughVoxels = 4000;

  bool IsEnough(const VoxelIds& ids) const {
    return static_cast<int>(ids.size()) >= options_.min_voxels;
  }

  template <typename T>
  std::vector<T> Gather(const VoxelIds& ids, T Voxel::*field) const {
    std::vector<T> values;
    values.reserve(ids.size());
    for (const int id : ids) values.push_back(scan_.voxels[id].*field);
    return values;
  }

  double MedianOver(const VoxelIds& ids, double Voxel::*field) const {
    return MedianOf(Gather(ids, field));
  }

  // The free voxels that pass `accepts` and that such voxels link to `seeds`.
  template <typename Predicate>
  VoxelIds Flood(const VoxelIds& seeds, const Predicate& accepts) {
    VoxelIds found;
    const auto visit = [&](int id) {
      if (owner_[id] != kNoOwner || visit_[id] == visits_) return;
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

  template <typename Predicate>
  std::vector<VoxelIds> Clusters(const VoxelIds& among,
                                 const Predicate& accepts) {
    ++visits_;
    std::vector<VoxelIds> clusters;
    for (const int id : among) {
      VoxelIds cluster = Flood({id}, accepts);
      if (!cluster.empty()) clusters.push_back(std::move(cluster));
    }
    return clusters;
  }

  std::vector<VoxelIds> FreeClusters(const VoxelIds& among) {
    return Clusters(among, [](const Voxel&) { return true; });
  }

  // The cosine between the outward normal and the way to the sensor.
  double Facing(const Voxel& voxel, const Eigen::Vector3d& normal) const {
    if (!scan_.viewpoint) return 1;
    return normal.dot((*scan_.viewpoint - voxel.centroid).normalized());
  }

  double MeanFacing(const Surface& surface, const VoxelIds& ids) const {
    double sum = 0;
    const VoxelIds sample = Subsample(ids, 200);
    for (const int id : sample) {
      const Voxel& voxel = scan_.voxels[id];
      sum += Facing(voxel, OffsetFrom(surface, voxel.centroid).normal);
    }
    return sum / sample.size();
  }

  VoxelIds Grow(const Surface& surface, double roughness,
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

  std::optional<Surface> Simplest(const VoxelIds& ids,
                                  const std::optional<Surface>& hint) const {
    Points points = Gather(ids, &Voxel::centroid);
    Points normals = Gather(ids, &Voxel::normal);
    // Voxels as wide as a pole would average its curve away.
    if (std::sqrt(SpreadOf(points).variances[1]) <
        MedianOver(ids, &Voxel::size)) {
      points = scan_.PointsOf(ids);
      normals.clear();
      for (const int id : ids) {
        const Voxel& voxel = scan_.voxels[id];
        normals.insert(normals.end(), voxel.points.size(), voxel.normal);
      }
    }
    return SimplestSurface(points, normals, hint, options_);
  }

  // In tolerances. A slice through clutter fills them evenly, and gives 0.58.
  double Misfit(const Surface& surface, const VoxelIds& ids) const {
    double squares = 0;
    for (const int id : ids) {
      const Voxel& voxel = scan_.voxels[id];
      squares += std::pow(
          OffsetFrom(surface, voxel.centroid).distance / voxel.tolerance, 2);
    }
    return std::sqrt(squares / ids.size());
  }

  // The share of the region's links that lead off its surface.
  double Contact(const Region& region) const {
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
  bool IsConvincing(const Region& region) const {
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

  // Fits and grows in turn until the region settles.
  std::optional<Region> Develop(VoxelIds ids, std::optional<Surface> surface) {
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

  void Claim(Region region) {
    for (const int id : region.voxels) {
      owner_[id] = static_cast<int>(regions_.size());
    }
    regions_.push_back(std::move(region));
  }

  // Along an edge the normals blur, and the voxels that neither face took for
  // that reason would pass for a thin cylinder.
  void SetAsideEdges() {
    for (const Region& region : regions_) {
      VoxelIds front = region.voxels;
      for (int hop = 0; hop < 3; ++hop) {
        VoxelIds next;
        for (const int from : front) {
          for (const int id : scan_.voxels[from].neighbours) {
            const Voxel& voxel = scan_.voxels[id];
            if (owner_[id] == kNoOwner &&
                std::abs(OffsetFrom(region.surface, voxel.centroid).distance) <
                    region.roughness * voxel.tolerance) {
              owner_[id] = kOnAnEdge;
              next.push_back(id);
            }
          }
        }
        front = std::move(next);
      }
    }
  }

  // A pole or a ball that stands alone needs no search.
  bool ClaimWhole(const VoxelIds& cluster) {
    const std::optional<Region> region = Develop(cluster, std::nullopt);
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
    Region region = {
        DensestLine(Gather(cluster, &Voxel::centroid), reach), {}, true};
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
    if (Contact(region) > options_.max_contact) return false;
    // Where the curve does show, it is the better measure.
    const std::optional<Surface> fitted =
        Simplest(region.voxels, region.surface);
    if (IsEnough(region.voxels) && fitted &&
        fitted->type == ShapeType::kCylinder &&
        fitted->size > 2 * scan_.noise) {
      return false;
    }
    Claim(region);
    return true;
  }

  void Detect(const VoxelIds& among, double gap) {
    if (!IsEnough(among)) return;
    const VoxelIds ids = Subsample(among, kEnoughVoxels);
    RansacOptions ransac;
    ransac.epsilon = MedianOver(ids, &Voxel::tolerance) / 2;
    ransac.gap = gap;
    ransac.normal_angle = options_.normal_angle;
    ransac.miss_probability = options_.miss_probability;
    ransac.min_points =
        std::max(options_.min_voxels,
                 static_cast<int>(options_.large_shape_share * ids.size()));
    ransac.seed = seed_++;
    for (const RansacShape& shape :
         DetectShapes(Gather(ids, &Voxel::centroid),
                      Gather(ids, &Voxel::normal), ransac)) {
      VoxelIds seeds;
      for (const int member : shape.members) {
        if (owner_[ids[member]] == kNoOwner) seeds.push_back(ids[member]);
      }
      if (const std::optional<Region> region = Develop(
              seeds,
              Surface{shape.type, shape.origin, shape.axis, shape.size})) {
        Claim(*region);
      }
    }
  }

  // One surface for two regions, if it suits each nearly as well as its own.
  std::optional<Surface> CommonSurface(const Region& large,
                                       const Region& small) const {
    if (large.by_outline || small.by_outline) return std::nullopt;
    constexpr std::size_t kSample = 120;
    const VoxelIds a = Subsample(large.voxels, kSample);
    const VoxelIds b = Subsample(small.voxels, kSample);
    const auto suits = [&](const Surface& common, const Region& region,
                           const VoxelIds& ids) {
      // A short arc bends to its own errors, and so flatters its own fit.
      const double slack = region.surface.IsCurved() ? 0.2 : 0.05;
      return Misfit(common, ids) < 1.2 * Misfit(region.surface, ids) + slack;
    };
    constexpr double kHopelessMisfit = 4;
    const Region& base =
        small.surface.IsCurved() && !large.surface.IsCurved() ? small : large;
    if (Misfit(base.surface, &base == &large ? b : a) > kHopelessMisfit) {
      return std::nullopt;
    }
    VoxelIds both = a;
    both.insert(both.end(), b.begin(), b.end());
    const std::optional<Surface> common = Simplest(both, base.surface);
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

  // Shadows and RANSAC's luck cut one surface into several regions.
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
        for (const int id : piece.voxels) {
          owner_[id] = static_cast<int>(i);
          region.voxels.push_back(id);
        }
        piece.voxels.clear();
        region.surface = FitSurface(
            *common,
            Gather(Subsample(region.voxels, kEnoughVoxels), &Voxel::centroid));
        boxes[i].extend(box);
      }
      if (piece.voxels.empty()) continue;
      boxes.push_back(box);
      Claim(std::move(piece));
    }
  }

  // Where two surfaces meet, a voxel may hold points of either.
  VoxelIds WithoutSeams(const Region& region) const {
    const double least_cosine = std::cos(options_.normal_angle);
    VoxelIds inner;
    for (const int id : region.voxels) {
      const Voxel& voxel = scan_.voxels[id];
      const Offset own = OffsetFrom(region.surface, voxel.centroid);
      const auto meets = [&](int neighbour) {
        const int owner = owner_[neighbour];
        if (owner < 0 || owner == owner_[id]) return false;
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

  const ThinnedScan& scan_;
  const ExtractionOptions& options_;
  unsigned seed_;
  std::vector<Region> regions_;
  std::vector<int> owner_;  // Each voxel's region.
  std::vector<int> visit_;  // Equal to visits_ once a flood has seen the voxel.
  int visits_ = 0;
};

}  // namespace

Segmentation SegmentScan(const ThinnedScan& scan,
                         const ExtractionOptions& options, unsigned seed) {
  return Segmenter(scan, options, seed).Run();
}

}  // namespace quadopt
