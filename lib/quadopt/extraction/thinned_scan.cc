#include "quadopt/extraction/thinned_scan.h"

#include <algorithm>
#include <nanoflann.hpp>
#include <unordered_map>

#include "quadopt/base/quantile.h"
#include "quadopt/clouds/grid_cell.h"

namespace quadopt {
namespace {

class NeighbourSearch {
 public:
  explicit NeighbourSearch(const std::vector<Voxel>& voxels)
      : centroids_(CentroidsOf(voxels)), tree_(3, *this) {}

  std::vector<int> Nearest(int voxel, int count) const {
    std::vector<std::uint32_t> found(count);
    std::vector<double> squared_distances(count);
    found.resize(tree_.knnSearch(centroids_[voxel].data(), count, found.data(),
                                 squared_distances.data()));
    return {found.begin(), found.end()};
  }

  Spread SpreadOver(const std::vector<int>& voxels) const {
    Points points;
    points.reserve(voxels.size());
    for (const int voxel : voxels) points.push_back(centroids_[voxel]);
    return SpreadOf(points);
  }

  // What nanoflann asks of its data.
  std::size_t kdtree_get_point_count() const { return centroids_.size(); }
  double kdtree_get_pt(std::size_t index, std::size_t axis) const {
    return centroids_[index].data()[axis];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

 private:
  static Points CentroidsOf(const std::vector<Voxel>& voxels) {
    Points centroids;
    centroids.reserve(voxels.size());
    for (const Voxel& voxel : voxels) centroids.push_back(voxel.centroid);
    return centroids;
  }

  Points centroids_;
  nanoflann::KDTreeSingleIndexAdaptor<
      nanoflann::L2_Simple_Adaptor<double, NeighbourSearch>, NeighbourSearch, 3>
      tree_;
};

double MedianDistance(const Points& points, const Eigen::Vector3d& from) {
  std::vector<double> distances;
  distances.reserve(points.size());
  for (const Eigen::Vector3d& point : points) {
    distances.push_back((point - from).norm());
  }
  return Median(distances);
}

void FindScale(const Eigen::Vector3d& viewpoint, ThinnedScan* scan) {
  const Points sample = Subsample(scan->points, 4000);
  Eigen::Vector3d middle;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (const Eigen::Vector3d& point : sample) values.push_back(point[axis]);
    middle[axis] = Median(values);
  }
  const double extent = MedianDistance(sample, middle);
  const double range = MedianDistance(sample, viewpoint);
  // No sensor stands so many of its cloud's extents away from it.
  constexpr double kFarthestSensor = 8;
  if (range < kFarthestSensor * extent) scan->viewpoint = viewpoint;
  scan->centre = scan->viewpoint.value_or(middle);
  scan->scale = scan->viewpoint ? range : 1.5 * extent;
}

// `size` is that of a cube at the scan's scale. A voxel's `points` index
// `points`.
std::vector<Voxel> Voxelize(const Points& points, const ThinnedScan& scan,
                            double size) {
  // Sizes go in steps of √2, from a half to four times that one.
  constexpr int kLowest = -2;
  constexpr int kHighest = 4;
  std::vector<Voxel> voxels;
  std::unordered_map<GridCell, int, GridCellHash> index(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3d offset = points[i] - scan.centre;
    const double level = std::clamp<double>(
        std::round(std::log2(offset.squaredNorm() / (scan.scale * scan.scale))),
        scan.viewpoint ? kLowest : 0, kHighest);
    const double own_size = size * std::exp2(level / 2);
    GridCell cell = CellOf(offset, own_size);
    cell[0] = cell[0] * (kHighest - kLowest + 1) + static_cast<int>(level);
    const auto [entry, is_new] = index.try_emplace(cell, voxels.size());
    if (is_new) voxels.emplace_back().size = own_size;
    Voxel& voxel = voxels[entry->second];
    voxel.points.push_back(static_cast<int>(i));
    voxel.centroid += (points[i] - voxel.centroid) / voxel.points.size();
  }
  return voxels;
}

double Incidence(const ThinnedScan& scan, const Eigen::Vector3d& point,
                 const Eigen::Vector3d& normal) {
  if (!scan.viewpoint) return 1;
  return std::abs(normal.dot((point - *scan.viewpoint).normalized()));
}

// One scan line is flat too, but in the plane of its own rays.
bool IsFlatPatch(const Spread& spread, const ThinnedScan& scan,
                 const ExtractionOptions& options) {
  constexpr double kLeastAspect = 0.15;
  const Eigen::Vector3d sigmas = spread.variances.cwiseSqrt();
  return sigmas[0] < options.flatness * sigmas[1] &&
         sigmas[1] > kLeastAspect * sigmas[2] &&
         Incidence(scan, spread.centroid, spread.axes.col(0)) >
             options.min_incidence;
}

// The sigma of a range, from one point of each voxel of a patch; the voxels'
// centroids would have averaged some of it away. Empty at a shallow incidence.
std::optional<double> NoiseOfPatch(const ThinnedScan& scan,
                                   const std::vector<int>& points) {
  Points patch;
  patch.reserve(points.size());
  for (const int point : points) patch.push_back(scan.points[point]);
  const Spread spread = SpreadOf(patch);
  const double incidence = Incidence(scan, spread.centroid, spread.axes.col(0));
  if (incidence < 0.5) return std::nullopt;
  return std::sqrt(spread.variances[0] * patch.size() / (patch.size() - 3)) /
         incidence;
}

void LinkNeighbours(int voxel, const std::vector<int>& nearest,
                    std::vector<Voxel>* voxels) {
  std::vector<int>& own = (*voxels)[voxel].neighbours;
  for (const int other : nearest) {
    if (other == voxel || std::count(own.begin(), own.end(), other)) continue;
    own.push_back(other);
    (*voxels)[other].neighbours.push_back(voxel);
  }
}

// Where scan lines lie far apart, or the noise is large, the nearest voxels
// show no plane, and those of a coarser grid are asked.
void FindNormalsAndNoise(double size, const ExtractionOptions& options,
                         ThinnedScan* scan) {
  std::vector<Voxel>& voxels = scan->voxels;
  std::vector<double> noises;
  const auto note_noise = [&](std::vector<int> patch) {
    for (int& voxel : patch) voxel = voxels[voxel].points[0];
    if (const std::optional<double> noise = NoiseOfPatch(*scan, patch)) {
      noises.push_back(*noise);
    }
  };
  Points centroids;
  for (Voxel& voxel : voxels) voxel.neighbours.reserve(2 * options.neighbours);
  const NeighbourSearch search(voxels);
  for (int i = 0; i < static_cast<int>(voxels.size()); ++i) {
    const std::vector<int> nearest = search.Nearest(i, options.neighbours);
    LinkNeighbours(i, nearest, &voxels);
    const Spread patch = search.SpreadOver(nearest);
    voxels[i].normal = patch.axes.col(0);
    voxels[i].flat = IsFlatPatch(patch, *scan, options);
    voxels[i].slender = 8 * patch.variances[1] < patch.variances[2];
    if (voxels[i].flat && i % 4 == 0) note_noise(nearest);
    centroids.push_back(voxels[i].centroid);
  }
  for (const double coarseness : {2, 4}) {
    const std::vector<Voxel> coarse =
        Voxelize(centroids, *scan, coarseness * size);
    const NeighbourSearch coarse_search(coarse);
    for (int i = 0; i < static_cast<int>(coarse.size()); ++i) {
      const std::vector<int>& members = coarse[i].points;
      if (std::all_of(members.begin(), members.end(),
                      [&](int member) { return voxels[member].flat; })) {
        continue;
      }
      std::vector<int> nearest = coarse_search.Nearest(i, options.neighbours);
      const Spread patch = coarse_search.SpreadOver(nearest);
      if (!IsFlatPatch(patch, *scan, options)) continue;
      for (const int member : members) {
        if (!voxels[member].flat) voxels[member].normal = patch.axes.col(0);
        voxels[member].flat = true;
      }
      for (int& voxel : nearest) voxel = coarse[voxel].points[0];
      if (i % 2 == 0) note_noise(nearest);
    }
  }
  if (noises.empty()) return;
  // Hedges and brickwork pass as flat too, so the smoothest patches decide. Of
  // patches with nothing but noise, a fifth show under 0.8 of its sigma.
  scan->noise = Quantile(std::move(noises), 0.2) / 0.8;
}

// How far a voxel's nearest ones reach, in its own size.
double TypicalReach(const std::vector<Voxel>& voxels, int neighbours) {
  const NeighbourSearch search(voxels);
  std::vector<double> reaches;
  for (int i = 0; i < static_cast<int>(voxels.size()); i += 37) {
    const Voxel& farthest = voxels[search.Nearest(i, neighbours).back()];
    reaches.push_back((farthest.centroid - voxels[i].centroid).norm() /
                      voxels[i].size);
  }
  return Median(reaches);
}

// Fills in the voxels at a size that suits the scan's density, and returns it.
double ChooseVoxels(const ExtractionOptions& options, ThinnedScan* scan) {
  double size = 0;
  const auto resize = [&](double new_size) {
    size = new_size;
    scan->voxels = Voxelize(scan->points, *scan, size);
  };
  const auto count = [&] { return static_cast<double>(scan->voxels.size()); };
  constexpr int kMaxSteps = 4;
  resize(options.voxel_share * scan->scale);
  // A small object seen from afar is worth a finer look, if it has the points.
  const double few =
      std::min(options.max_voxels / 10.0, scan->points.size() / 2.0);
  for (int step = 0; step < kMaxSteps && count() < few; ++step) {
    resize(size / M_SQRT2);
  }
  while (count() > options.max_voxels) {
    resize(1.05 * size * std::sqrt(count() / options.max_voxels));
  }
  // Links must bridge the gaps between the lines of a sparse scanner.
  for (int step = 0; step < kMaxSteps && count() > options.min_voxels &&
                     TypicalReach(scan->voxels, options.neighbours) >
                         0.9 * options.gap_voxels;
       ++step) {
    resize(size * M_SQRT2);
  }
  return size;
}

}  // namespace

Points ThinnedScan::PointsOf(const std::vector<int>& voxel_ids) const {
  Points own;
  for (const int id : voxel_ids) {
    for (const int point : voxels[id].points) own.push_back(points[point]);
  }
  return own;
}

ThinnedScan Thin(Cloud cloud, const ExtractionOptions& options) {
  ThinnedScan scan;
  scan.points = std::move(cloud.points);
  const auto drop_points = [&](const auto& is_unwanted) {
    scan.points.erase(
        std::remove_if(scan.points.begin(), scan.points.end(), is_unwanted),
        scan.points.end());
  };
  // Many drivers write a missing return as the origin.
  drop_points([](const Eigen::Vector3d& point) { return point.isZero(0); });
  if (static_cast<int>(scan.points.size()) < options.min_voxels) return {};
  FindScale(cloud.viewpoint, &scan);
  if (scan.scale < 1e-6) return {};
  drop_points([&](const Eigen::Vector3d& point) {
    return (point - scan.centre).norm() >
           options.max_range_in_scales * scan.scale;
  });

  const double size = ChooseVoxels(options, &scan);
  if (static_cast<int>(scan.voxels.size()) < options.min_voxels) return {};
  FindNormalsAndNoise(size, options, &scan);
  const double tolerance =
      options.inlier_sigmas *
      std::max(scan.noise, options.min_noise_share * scan.scale);
  for (Voxel& voxel : scan.voxels) {
    const double range = (voxel.centroid - scan.centre).norm() / scan.scale;
    voxel.tolerance = tolerance * std::sqrt(std::max(range, 1.0));
  }
  return scan;
}

}  // namespace quadopt
