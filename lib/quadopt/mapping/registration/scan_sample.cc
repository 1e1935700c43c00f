#include "quadopt/mapping/registration/scan_sample.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/voxels/viewpoint.h"
#include "quadopt/mapping/points/cube_map.h"
#include "quadopt/mapping/points/nearest_points.h"
#include "quadopt/mapping/points/point_sample.h"

namespace quadopt {
namespace {

// Three pixels span the gap between the beams of a 16-beam scanner.
constexpr int kImageSide = 56;
using Image = CubeMap<kImageSide>;

// Leaves the points within range, about the viewpoint. Empty for none.
std::optional<Vantage> CentreOnViewpoint(const ExtractionOptions& options,
                                         Cloud* cloud) {
  constexpr std::size_t kEnoughPoints = 60000;
  cloud->points = Subsample(cloud->points, kEnoughPoints);
  cloud->times = Subsample(cloud->times, kEnoughPoints);
  cloud->intensities.clear();
  if (cloud->points.empty()) return std::nullopt;
  const Vantage vantage = VantageOf(*cloud, options);
  if (vantage.scale == 0) return std::nullopt;
  for (Eigen::Vector3d& point : cloud->points) point -= vantage.centre;
  const double range = options.max_range_in_scales * vantage.scale;
  KeepPointsIf(
      [&](const Eigen::Vector3d& point) {
        return point.squaredNorm() <= range * range;
      },
      cloud);
  return vantage;
}

// A cube at the seam of a sweep holds its start and its end, and keeps one.
Surfels CentroidsOfCubes(const Cloud& cloud, double spacing, double middle,
                         double duration) {
  CellIndex cubes;
  Surfels surfels;
  std::vector<float> counts;
  for (std::size_t i = 0; i < cloud.points.size(); ++i) {
    const float time =
        cloud.times.empty() ? 0 : static_cast<float>(cloud.times[i] - middle);
    const std::size_t cube =
        cubes.Insert(KeyOfPoint(cloud.points[i] / spacing));
    if (cube == surfels.size()) {
      surfels.emplace_back().time = time;
      counts.push_back(0);
    }
    Surfel& surfel = surfels[cube];
    if (std::abs(time - surfel.time) > duration / 4) continue;
    const float share = 1 / ++counts[cube];
    surfel.position +=
        share * (cloud.points[i].cast<float>() - surfel.position);
    surfel.time += share * (time - surfel.time);
  }
  return surfels;
}

// Where rays graze a surface far off, its points fall into lines. One looks
// like a pole, and two that meet like a wall across the way; but both travel
// with the sensor. The rays beside them give them away, by ending much sooner.
bool IsPatternOfRays(const RangeImage& image, const Surfel& surfel) {
  const float range = surfel.position.norm();
  const float cosine = std::abs(surfel.direction.dot(surfel.position)) / range;
  const float sine = std::sqrt(std::max(1 - cosine * cosine, 0.0F));
  const float slope =
      surfel.kind == Surfel::kRod ? cosine / sine : sine / cosine;
  return image.NearestAround(surfel.position) <
         range * (0.97F - RangeImage::kAround * slope);
}

// Returns how far its farthest neighbour lies.
float Classify(const NearestPoints& nearest, const Surfels& all,
               std::vector<int>* found, Surfel* surfel) {
  // Of the variances along the neighbours' axes.
  constexpr double kLineRatio = 0.1;
  constexpr double kFlatRatio = 0.08;
  const auto spread_of = [&](int count) {
    nearest.Find(surfel->position, count, found);
    SpreadSums sums(surfel->position.cast<double>());
    for (const int id : *found) sums.Add(all[id].position.cast<double>());
    return sums.ToSpread();
  };
  const auto is_line = [](const Spread& spread) {
    return spread.variances[1] <= kLineRatio * spread.variances[2];
  };
  const auto radius = [&] {
    return (all[found->back()].position - surfel->position).norm();
  };
  Spread spread = spread_of(9);
  if (is_line(spread)) {
    // A scanner's lines run round its z axis, so what runs along that is real.
    if (std::abs(spread.axes(2, 2)) > M_SQRT1_2) {
      surfel->kind = Surfel::kRod;
      surfel->direction = spread.axes.col(2).cast<float>();
      return radius();
    }
    spread = spread_of(24);
  }
  surfel->direction = spread.axes.col(0).cast<float>();
  if (surfel->direction.dot(surfel->position) > 0) surfel->direction *= -1;
  const bool is_flat = spread.variances[0] < kFlatRatio * spread.variances[1];
  surfel->kind = spread.variances[1] <= kLineRatio / 5 * spread.variances[2]
                     ? Surfel::kScanLine
                 : is_flat ? Surfel::kFlat
                           : Surfel::kRough;
  return radius();
}

}  // namespace

RangeImage::RangeImage(const Points& points) : ranges_(Image::kPixels, 0) {
  std::vector<float> nearest(Image::kPixels, HUGE_VALF);
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3f ray = point.cast<float>();
    const float sine = ray.normalized().z();
    lowest_sine_ = std::min(lowest_sine_, sine);
    highest_sine_ = std::max(highest_sine_, sine);
    const int pixel = Image::PixelOf(ray);
    if (pixel > 0) nearest[pixel] = std::min(nearest[pixel], ray.norm());
  }
  for (int i = kImageSide + 1; i < Image::kPixels - kImageSide - 1; ++i) {
    float least = HUGE_VALF;
    for (const int row : {i - kImageSide, i, i + kImageSide})
      least =
          std::min({least, nearest[row - 1], nearest[row], nearest[row + 1]});
    ranges_[i] = nearest[i] < HUGE_VALF ? least : 0;
  }
}

float RangeImage::NearestAround(const Eigen::Vector3f& point) const {
  return ranges_[Image::PixelOf(point)];
}

bool RangeImage::SeesThrough(const Eigen::Vector3f& point, float margin) const {
  constexpr float kMarginForEachMetre = 0.03F;
  return NearestAround(point) >
         (1 + kMarginForEachMetre) * point.norm() + margin;
}

bool RangeImage::HadNoReturn(const Eigen::Vector3f& point) const {
  const float sine = point.normalized().z();
  return NearestAround(point) == 0 && sine > lowest_sine_ &&
         sine < highest_sine_;
}

double SampleSpacing(Cloud cloud, const ExtractionOptions& options) {
  constexpr double kSurfels = 5000;
  const std::optional<Vantage> vantage = CentreOnViewpoint(options, &cloud);
  if (!vantage) return 0;
  // A cube should hold a few points, to average their noise.
  const double wanted =
      std::min(kSurfels, static_cast<double>(cloud.points.size()) / 2);
  double spacing = 0.05 * vantage->scale;
  for (int round = 0; round < 4; ++round) {
    const auto count =
        static_cast<double>(OnePerCell(cloud.points, spacing).size());
    spacing *= std::pow(count / wanted, 0.6);
  }
  return std::clamp(spacing, 0.01 * vantage->scale, 0.15 * vantage->scale);
}

ScanSample SampleScan(Cloud cloud, double spacing,
                      const ExtractionOptions& options) {
  ScanSample sample;
  const std::optional<Vantage> vantage = CentreOnViewpoint(options, &cloud);
  if (!vantage || cloud.points.empty()) return sample;
  sample.origin = vantage->centre;
  if (vantage->viewpoint)
    sample.image = std::make_shared<RangeImage>(cloud.points);
  double duration = 0;
  if (!cloud.times.empty()) {
    const auto [first, last] =
        std::minmax_element(cloud.times.begin(), cloud.times.end());
    duration = *last - *first;
    sample.middle_of_sweep = *first + duration / 2;
  }
  sample.surfels = CentroidsOfCubes(
      cloud, spacing, sample.middle_of_sweep.value_or(0), duration);
  const NearestPoints nearest(Mapped(sample.surfels, &Surfel::position));
  std::vector<int> found;
  for (Surfel& surfel : sample.surfels) {
    constexpr double kSpacingsOfADensePatch = 2;
    const bool is_dense = Classify(nearest, sample.surfels, &found, &surfel) <
                          kSpacingsOfADensePatch * spacing;
    surfel.is_doubtful =
        !is_dense && sample.image && IsPatternOfRays(*sample.image, surfel);
  }
  return sample;
}

}  // namespace quadopt
