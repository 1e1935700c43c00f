#include "quadopt/mapping/extraction/voxels/thinning.h"

#include <algorithm>
#include <array>

#include "quadopt/base/containers/lists.h"
#include "quadopt/clouds/cell_index.h"
#include "quadopt/mapping/extraction/voxels/scan_noise.h"
#include "quadopt/mapping/extraction/voxels/viewpoint.h"
#include "quadopt/mapping/points/nearest_points.h"

namespace quadopt {
namespace {

// Voxels that are finer than the noise fill a volume, and show no surface or
// just by chance.
constexpr double kLeastSizeInSigmas = 2.5;

struct VoxelGrid {
  double size = 0;  // Of a cube at the scan's scale.
  std::vector<Voxel> voxels;
  std::vector<int> owners;  // Each point's voxel.

  IdLists Members() const {
    return {voxels.size(), [&](const auto& add) {
              for (int i = 0; i < static_cast<int>(owners.size()); ++i) {
                add(owners[i], i);
              }
            }};
  }
};

VoxelGrid Voxelize(const Points& points, const Vantage& vantage, double size) {
  // Sizes go in steps of √2, from a half to four times that at the scale.
  constexpr int kLevels = 7;
  constexpr int kLevelAtScale = 2;
  std::array<double, kLevels> cubes_per_metre = {};
  std::array<double, kLevels> squared_reach = {};
  for (int level = 0; level < kLevels; ++level) {
    const double ratio = std::exp2(level - kLevelAtScale);
    cubes_per_metre[level] = 1 / (size * std::sqrt(ratio));
    squared_reach[level] = M_SQRT2 * ratio * vantage.scale * vantage.scale;
  }
  const int lowest = vantage.viewpoint ? 0 : kLevelAtScale;
  VoxelGrid grid = {size, {}, std::vector<int>(points.size())};
  CellIndex index;
  std::vector<Eigen::Vector4d> sums;  // Of the offsets, and their count.
  std::vector<int> levels;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3d offset = points[i] - vantage.centre;
    const double squared_range = offset.squaredNorm();
    int level = lowest;
    while (level + 1 < kLevels && squared_range > squared_reach[level]) ++level;
    const int voxel =
        index.Insert(KeyOfPoint(cubes_per_metre[level] * offset) + level);
    if (voxel == static_cast<int>(sums.size())) {
      sums.emplace_back(0, 0, 0, 0);
      levels.push_back(level);
    }
    sums[voxel] += Eigen::Vector4d(offset.x(), offset.y(), offset.z(), 1);
    grid.owners[i] = voxel;
  }
  grid.voxels.resize(sums.size());
  for (std::size_t i = 0; i < sums.size(); ++i) {
    grid.voxels[i].centroid = vantage.centre + sums[i].hnormalized();
    grid.voxels[i].size = 1 / cubes_per_metre[levels[i]];
  }
  return grid;
}

// Finds the voxels nearest to one of them.
class NearestVoxels {
 public:
  NearestVoxels(const std::vector<Voxel>& voxels, int count) : count_(count) {
    offsets_ = Mapped(voxels, [&](const Voxel& voxel) -> Eigen::Vector3f {
      return (voxel.centroid - voxels[0].centroid).cast<float>();
    });
    tree_ = NearestPoints(offsets_);
  }

  // `count` ids, or all there are: the voxel itself first and the farthest
  // last. They are good until the next call.
  IdLists::List Of(int voxel) {
    tree_.Find(offsets_[voxel], count_, &found_);
    return {found_.data(), found_.data() + found_.size()};
  }

 private:
  int count_;
  std::vector<Eigen::Vector3f> offsets_;
  NearestPoints tree_;
  std::vector<int> found_;
};

// How far a voxel's nearest ones reach, in its own size.
double TypicalReach(const std::vector<Voxel>& voxels, NearestVoxels* nearest) {
  std::vector<double> reaches;
  const int stride = static_cast<int>(voxels.size()) / 200 + 1;
  for (int i = 0; i < static_cast<int>(voxels.size()); i += stride) {
    const Voxel& farthest = voxels[nearest->Of(i).last[-1]];
    reaches.push_back((farthest.centroid - voxels[i].centroid).norm() /
                      voxels[i].size);
  }
  return Median(std::move(reaches));
}

Spread SpreadOver(const std::vector<Voxel>& voxels, IdLists::List ids) {
  SpreadSums sums(voxels[*ids.first].centroid);
  for (const int id : ids) sums.Add(voxels[id].centroid);
  return sums.ToSpread();
}

class Thinner {
 public:
  Thinner(const Vantage& vantage, const ExtractionOptions& options,
          ThinnedScan* scan)
      : vantage_(vantage), options_(options), scan_(*scan) {}

  // False if there are too few voxels for a shape.
  bool Run(double least_size) {
    ChooseVoxels(least_size);
    scan_.scale =
        vantage_.viewpoint
            ? vantage_.scale
            : std::min(vantage_.scale, 2 * size() / options_.voxel_share);
    if (!Link()) return false;
    scan_.noise = NoiseOf(scan_, options_);
    return true;
  }

  void RunAt(double size) {
    grid_ = Voxelize(scan_.points, vantage_, size);
    if (grid_.voxels.empty()) return;
    nearest_.emplace(grid_.voxels, options_.neighbours);
    Link();
  }

  double size() const { return grid_.size; }
  // Of the voxels, those on a broad plane that passes through the viewpoint.
  double edge_on_share() const { return edge_on_ / scan_.voxels.size(); }

 private:
  bool Link() {
    if (static_cast<int>(grid_.voxels.size()) < options_.min_voxels) {
      return false;
    }
    scan_.viewpoint = vantage_.viewpoint;
    scan_.centre = vantage_.centre;
    scan_.voxel_size = size();
    scan_.members = grid_.Members();
    scan_.voxels = std::move(grid_.voxels);
    FindNormalsAndLinks();
    FindCoarseNormalsAndBridges();
    return true;
  }

  void ChooseVoxels(double least_size) {
    // A merged cloud is many scans, each from nearer than its scale.
    constexpr double kMergedFineness = 4;
    // A survey scanner's many points show finer shapes, and take longer anyway.
    constexpr double kPointsInAVoxel = 8;
    constexpr int kMaxSteps = 6;
    const double fineness = vantage_.viewpoint ? 1 : kMergedFineness;
    const double most = std::max(
        fineness * fineness * options_.max_voxels,
        vantage_.viewpoint ? scan_.points.size() / kPointsInAVoxel : 0);
    const auto resize = [&](double new_size) {
      grid_ = Voxelize(scan_.points, vantage_, new_size);
    };
    const auto count = [&] { return static_cast<double>(grid_.voxels.size()); };
    resize(
        std::max(options_.voxel_share * vantage_.scale / fineness, least_size));
    // A small object seen from afar, or a wide survey, is worth a finer look if
    // it has the points.
    const double few =
        std::min(vantage_.viewpoint ? options_.max_voxels / 10.0 : most / 3,
                 scan_.points.size() / 2.0);
    for (int step = 0;
         step < kMaxSteps && count() < few && size() > M_SQRT2 * least_size;
         ++step) {
      // A surface has twice as many then, and a volume of noise 2.8 times.
      constexpr double kMostOfASurface = 2.25;
      VoxelGrid finer = Voxelize(scan_.points, vantage_, size() / M_SQRT2);
      if (finer.voxels.size() > kMostOfASurface * count()) break;
      grid_ = std::move(finer);
    }
    while (count() > most) resize(1.05 * size() * std::sqrt(count() / most));
    // Links must span the gaps between the lines of a sparse scanner.
    for (int step = 0;; ++step) {
      nearest_.emplace(grid_.voxels, options_.neighbours);
      if (step == kMaxSteps || count() <= options_.min_voxels) break;
      const double excess =
          TypicalReach(grid_.voxels, &*nearest_) / (0.9 * options_.gap_voxels);
      if (excess <= 1) break;
      resize(size() * std::clamp(excess, M_SQRT2, 2.0));
    }
  }

  void FindNormalsAndLinks() {
    std::vector<Voxel>& voxels = scan_.voxels;
    const int count = static_cast<int>(voxels.size());
    const int each = std::min(options_.neighbours, count) - 1;
    std::vector<int> others(voxels.size() * each);
    std::vector<float> squares(others.size());
    std::vector<float> squared_reach(count);
    for (int i = 0; i < count; ++i) {
      Voxel& voxel = voxels[i];
      const IdLists::List ids = nearest_->Of(i);
      const std::size_t first = std::size_t{1} * i * each;
      for (int j = 0; j < each; ++j) {
        others[first + j] = ids.first[j + 1];
        squares[first + j] = static_cast<float>(
            (voxels[ids.first[j + 1]].centroid - voxel.centroid).squaredNorm());
      }
      squared_reach[i] = squares[first + each - 1];
      const Spread patch = SpreadOver(voxels, ids);
      const Eigen::Vector3d& variances = patch.variances;
      TakeNormal(patch, &voxel);
      voxel.flat = IsFlatPatch(patch, scan_, options_);
      voxel.slender = 8 * variances[1] < variances[2];
      voxel.on_rod = 2 * variances[1] < variances[2] &&
                     variances[0] > std::pow(0.15 * voxel.size, 2) &&
                     voxel.thickness > 0.5;
      voxel.fringe = std::any_of(ids.begin(), ids.end(), [&](int id) {
        return scan_.members[id].size() > 6 * scan_.members[i].size();
      });
      edge_on_ += !voxel.flat && voxel.thickness < options_.flatness &&
                  3 * variances[1] > variances[2];
    }
    scan_.links = {voxels.size(), [&](const auto& add) {
                     std::size_t pair = 0;
                     for (int i = 0; i < count; ++i) {
                       const double gap = options_.gap_voxels * voxels[i].size;
                       for (int j = 0; j < each; ++j, ++pair) {
                         if (squares[pair] >= gap * gap) continue;
                         const int other = others[pair];
                         add(i, other);
                         // Otherwise the other voxel adds it by itself.
                         if (squares[pair] > squared_reach[other])
                           add(other, i);
                       }
                     }
                   }};
  }

  static void TakeNormal(const Spread& patch, Voxel* voxel) {
    voxel->normal = patch.axes.col(0);
    voxel->thickness = static_cast<float>(
        std::sqrt(patch.variances[0] / (patch.variances[1] + 1e-30)));
  }

  // Where scan lines lie far apart, or the noise is large, the nearest voxels
  // show no plane, and those of a coarser grid are asked.
  void FindCoarseNormalsAndBridges() {
    std::vector<Voxel>& voxels = scan_.voxels;
    const Points centroids = Mapped(voxels, &Voxel::centroid);
    const double widest = options_.large_gap_share * scan_.scale;
    std::vector<std::pair<int, int>> bridges;
    for (const double coarseness : {2, 4}) {
      const VoxelGrid coarse =
          Voxelize(centroids, vantage_, coarseness * size());
      const IdLists members = coarse.Members();
      NearestVoxels nearest(coarse.voxels, options_.neighbours);
      for (int i = 0; i < static_cast<int>(coarse.voxels.size()); ++i) {
        const IdLists::List own = members[i];
        // A row of poles is flat too, from afar.
        const auto is_settled = [&](int id) {
          return voxels[id].flat || voxels[id].on_rod;
        };
        if (std::all_of(own.begin(), own.end(), is_settled)) continue;
        const IdLists::List ids = nearest.Of(i);
        const Spread patch = SpreadOver(coarse.voxels, ids);
        if (!IsFlatPatch(patch, scan_, options_)) continue;
        for (const int id : own) {
          if (is_settled(id)) continue;
          TakeNormal(patch, &voxels[id]);
          voxels[id].flat = true;
        }
        if (!voxels[*own.first].slender) continue;
        for (const int other : ids) {
          const int far = *members[other].first;
          if (other != i &&
              (centroids[far] - centroids[*own.first]).norm() < 2 * widest) {
            bridges.emplace_back(*own.first, far);
          }
        }
      }
    }
    scan_.bridges = {voxels.size(), [&](const auto& add) {
                       for (const auto& [a, b] : bridges) {
                         add(a, b);
                         add(b, a);
                       }
                     }};
  }

  const Vantage vantage_;
  const ExtractionOptions& options_;
  ThinnedScan& scan_;
  VoxelGrid grid_;
  std::optional<NearestVoxels> nearest_;
  double edge_on_ = 0;
};

void SetTolerances(const ExtractionOptions& options, double fineness,
                   ThinnedScan* scan) {
  const double tolerance =
      options.inlier_sigmas *
      std::max(scan->noise, options.min_noise_share * scan->scale / fineness);
  for (Voxel& voxel : scan->voxels) {
    const double range =
        scan->viewpoint ? (voxel.centroid - scan->centre).norm() / scan->scale
                        : 1;
    voxel.tolerance = tolerance * std::sqrt(std::max(range, 1.0));
  }
}

}  // namespace

ThinnedScan Thin(Cloud cloud, const ExtractionOptions& options) {
  constexpr double kLeastScale = 1e-6;
  if (static_cast<int>(cloud.points.size()) < options.min_voxels) return {};
  Vantage vantage = VantageOf(cloud, options);
  if (vantage.scale < kLeastScale) return {};
  const Vantage merged = VantageOfMerged(cloud);
  ThinnedScan scan;
  scan.points = std::move(cloud.points);
  const double range = options.max_range_in_scales * vantage.scale;
  const auto is_far = [&](const Eigen::Vector3d& point) {
    return (point - vantage.centre).squaredNorm() > range * range;
  };
  DropIf(is_far, &scan.points);

  // A grid shows whether its viewpoint and size can be right.
  constexpr int kMaxGrids = 6;
  double least_size = 0;
  for (int grid = 0; grid < kMaxGrids; ++grid) {
    Thinner thinner(vantage, options, &scan);
    if (!thinner.Run(least_size)) return {};
    if (vantage.viewpoint && merged.scale >= kLeastScale &&
        thinner.edge_on_share() > options.max_hidden_share / 2) {
      vantage = merged;
      continue;
    }
    least_size =
        scan.noise > 0 ? kLeastSizeInSigmas * scan.noise : 2 * thinner.size();
    if (least_size < 1.15 * thinner.size()) break;
  }
  SetTolerances(options, 1, &scan);
  return scan;
}

void ThinAsGiven(double fineness, const ExtractionOptions& options,
                 ThinnedScan* scan) {
  // Without a viewpoint they are all of one size.
  Thinner(
      {scan->viewpoint, scan->centre, scan->viewpoint ? scan->scale : HUGE_VAL},
      options, scan)
      .RunAt(scan->voxel_size / fineness);
  SetTolerances(options, fineness, scan);
}

bool CanBeFinerBy(double fineness, const ThinnedScan& scan, double noise) {
  return noise > 0 && scan.voxel_size / fineness >= kLeastSizeInSigmas * noise;
}

}  // namespace quadopt
