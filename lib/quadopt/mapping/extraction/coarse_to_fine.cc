#include "quadopt/mapping/extraction/coarse_to_fine.h"

#include <algorithm>

#include "quadopt/clouds/cell_index.h"
#include "quadopt/geometry/surface_descent.h"
#include "quadopt/mapping/extraction/voxels/thinning.h"

namespace quadopt {
namespace {

// The sigma of the distances among points whose feet on the surface lie close
// together. A warp or a dent does not raise it, and a second face does.
double LocalSigma(const ThinnedScan& scan, const Region& region) {
  const double cell_size = 2 * scan.MedianOver(region.voxels, &Voxel::size);
  CellIndex cells;
  std::vector<double> latest;
  std::vector<double> steps;
  for (const int id : region.voxels) {
    const Eigen::Vector3d& point = scan.points[*scan.members[id].first];
    const auto [distance, normal] = OffsetFrom(region.surface, point);
    const std::size_t cell = cells.Insert(
        KeyOfPoint((point - distance * normal - scan.centre) / cell_size));
    if (cell == latest.size()) {
      latest.push_back(distance);
    } else {
      steps.push_back(std::abs(distance - latest[cell]));
    }
  }
  // The upper quartile of the difference of two normal errors.
  return steps.empty() ? 0 : Quantile(std::move(steps), 0.75) / 1.63;
}

class CoarseToFine {
 public:
  CoarseToFine(const ThinnedScan& scan, const ExtractionOptions& options,
               unsigned seed)
      : scan_(scan), options_(options), seed_(seed), claims_(scan) {}

  ClaimedSurfaces Run() {
    Propose(scan_, 1, nullptr);
    // With its faces taken, any edge would pass for a pole's outline.
    options_.thin_pole_sigmas = 0;
    for (double fineness = 2; CanBeFinerBy(fineness, scan_, noise_);
         fineness *= 2) {
      gained_ = false;
      LookCloser(Unexplained(), fineness);
      if (!gained_) break;
    }
    SortByKey(&Proposal::rank, &waiting_);
    for (Proposal& proposal : waiting_) Accept(std::move(proposal));
    std::vector<char> is_left(scan_.voxels.size(), 0);
    const VoxelIds left = Unexplained();
    for (const int voxel : left) is_left[voxel] = 1;
    for (const VoxelIds& cluster : VoxelFlood(scan_).Clusters(
             left, [&](int voxel) { return is_left[voxel] != 0; })) {
      PointIds& points = result_.leftovers.emplace_back();
      for (const int voxel : cluster) {
        PointIds own = claims_.FreeIn(voxel);
        AppendAll(&own, &points);
      }
    }
    return std::move(result_);
  }

 private:
  struct Proposal {
    ClaimedSurface shape;
    VoxelIds voxels;  // Of the whole scan.
    double sigma;
    double rank;
    bool is_detail = false;
  };

  struct Curve {
    std::size_t index;  // Among the result's surfaces.
    double band;
    Eigen::AlignedBox3d box;
  };

  // A tile's points, and their voxels, as the whole scan numbers them.
  struct Tile {
    PointIds points;
    VoxelIds voxels;
  };

  // The tails of a surface's noise are not worth another look.
  VoxelIds Unexplained() const {
    return Filtered(scan_.AllVoxels(), [&](int voxel) {
      return 10 * claims_.FreeIn(voxel).size() > scan_.members[voxel].size();
    });
  }

  void LookCloser(VoxelIds voxels, double fineness) {
    constexpr double kVoxelsOfATile = 5e5;
    double count = 0;
    Eigen::AlignedBox3d box;
    for (const int voxel : voxels) {
      count +=
          std::min<double>(claims_.FreeIn(voxel).size(), fineness * fineness);
      box.extend(scan_.voxels[voxel].centroid);
    }
    if (count > kVoxelsOfATile && voxels.size() > 1) {
      int axis = 0;
      box.sizes().maxCoeff(&axis);
      SortByKey([&](int id) { return scan_.voxels[id].centroid[axis]; },
                &voxels);
      // The halves overlap, so that no small shape is cut in both.
      const auto half = static_cast<std::ptrdiff_t>(0.52 * voxels.size());
      LookCloser({voxels.begin(), voxels.begin() + half}, fineness);
      LookCloser({voxels.end() - half, voxels.end()}, fineness);
      return;
    }
    Tile tile;
    for (const int voxel : voxels) {
      PointIds own = claims_.FreeIn(voxel);
      AppendAll(&own, &tile.points);
      tile.voxels.resize(tile.points.size(), voxel);
    }
    ThinnedScan fine;
    fine.points =
        Mapped(tile.points, [&](int point) { return scan_.points[point]; });
    fine.viewpoint = scan_.viewpoint;
    fine.centre = scan_.centre;
    fine.scale = scan_.scale;
    fine.voxel_size = scan_.voxel_size;
    fine.noise = noise_;
    ThinAsGiven(fineness, options_, &fine);
    gained_ |= 2 * fine.voxels.size() < tile.points.size();
    Propose(fine, fineness, &tile);
  }

  // Without a tile, the level is the whole scan.
  void Propose(const ThinnedScan& level, double fineness, const Tile* tile) {
    if (level.voxels.empty()) return;
    const std::vector<Region> regions =
        SegmentScan(level, options_, seed_).regions;
    if (tile == nullptr && !regions.empty()) {
      noise_ = std::max(noise_, Quantile(Mapped(regions,
                                                [&](const Region& one) {
                                                  return LocalSigma(level, one);
                                                }),
                                         0.3));
    }
    for (const Region& region : regions) {
      Proposal proposal = {
          {region.surface, {}, region.by_outline, region.all_round}, {}, 0, 0};
      for (const int voxel : region.voxels) {
        for (const int point : level.members[voxel]) {
          proposal.shape.points.push_back(tile ? tile->points[point] : point);
          if (tile != nullptr) proposal.voxels.push_back(tile->voxels[point]);
        }
      }
      if (tile == nullptr) proposal.voxels = region.voxels;
      SortUnique(&proposal.voxels);
      proposal.sigma = std::max(
          noise_, RobustDistance(region.surface,
                                 level.EvenSampleOf(region.voxels, 400)));
      // A piece always fits better than the whole.
      proposal.rank = proposal.sigma * std::sqrt(fineness);
      proposal.is_detail = tile != nullptr;
      const bool keeps_its_form =
          !region.surface.IsCurved() ||
          proposal.sigma <=
              2 * noise_ + options_.max_departure_share * region.surface.size;
      if (!region.by_outline && keeps_its_form &&
          LocalSigma(level, region) <= 2 * noise_) {
        Accept(std::move(proposal));
      } else {
        waiting_.push_back(std::move(proposal));
      }
    }
  }

  void Accept(Proposal proposal) {
    ClaimedSurface& shape = proposal.shape;
    const std::size_t proposed = shape.points.size();
    DropIf([&](int point) { return !claims_.IsFree(point); }, &shape.points);
    if (2 * shape.points.size() < proposed || Absorb(shape.points)) return;
    const double band = (options_.inlier_sigmas + 0.5) * proposal.sigma;
    if (!shape.by_outline)
      shape.points = claims_.Grow(proposal.voxels, band, &shape.surface);
    // Some curve fits any small piece of a valve or an elbow, whose other
    // points then lie just off it.
    if (static_cast<int>(shape.points.size()) < 3 * options_.min_voxels ||
        (proposal.is_detail && shape.surface.IsCurved() &&
         claims_.ShareBeside(proposal.voxels, band, shape.surface) >
             options_.max_contact))
      return;
    claims_.Take(shape.points);
    if (shape.surface.IsCurved() && !shape.by_outline)
      curves_.push_back(
          {result_.surfaces.size(), band, BoxOfPoints(shape.points)});
    result_.surfaces.push_back(std::move(shape));
  }

  Eigen::AlignedBox3d BoxOfPoints(const PointIds& points) const {
    Eigen::AlignedBox3d box;
    for (const int point : points) box.extend(scan_.points[point]);
    return box;
  }

  // Gives the points to a curve that they continue beyond a gap. Far down a
  // tunnel they would pass for facets.
  bool Absorb(const PointIds& points) {
    const Eigen::AlignedBox3d box = BoxOfPoints(points);
    const PointIds sample = Subsample(points, 50);
    for (Curve& curve : curves_) {
      ClaimedSurface& shape = result_.surfaces[curve.index];
      const auto lies_on = [&](int point) {
        return std::abs(
                   OffsetFrom(shape.surface, scan_.points[point]).distance) <
               curve.band;
      };
      if (curve.box.exteriorDistance(box) >
              options_.large_gap_share * scan_.scale ||
          10 * Filtered(sample, lies_on).size() < 9 * sample.size())
        continue;
      PointIds own = Filtered(points, lies_on);
      claims_.Take(own);
      AppendAll(&own, &shape.points);
      curve.box.extend(box);
      return true;
    }
    return false;
  }

  const ThinnedScan& scan_;
  ExtractionOptions options_;
  const unsigned seed_;
  PointClaims claims_;
  // Where rays grazed most of a cloud, its smoothest patches show too little.
  double noise_ = scan_.noise;
  bool gained_ = false;
  std::vector<Proposal> waiting_;
  std::vector<Curve> curves_;
  ClaimedSurfaces result_;
};

}  // namespace

bool HasFinerDetail(const ThinnedScan& scan) {
  return CanBeFinerBy(2, scan, scan.noise) &&
         scan.points.size() >= 4 * scan.voxels.size();
}

ClaimedSurfaces SegmentCoarseToFine(const ThinnedScan& scan,
                                    const ExtractionOptions& options,
                                    unsigned seed) {
  return CoarseToFine(scan, options, seed).Run();
}

}  // namespace quadopt
