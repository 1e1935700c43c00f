#include "quadopt/mapping/extraction/voxels/viewpoint.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/mapping/points/cube_map.h"

namespace quadopt {
namespace {

constexpr std::size_t kPointsForScale = 2000;

double MedianDistance(const Points& points, const Eigen::Vector3d& from) {
  return Median(Mapped(points, [&](const Eigen::Vector3d& point) {
    return (point - from).norm();
  }));
}

// The share of the points that are well behind others on every side, by a depth
// buffer on the faces of a cube.
double HiddenShare(const Points& points, const Eigen::Vector3d& viewpoint,
                   double cloud_scale) {
  constexpr int kSide = 48;
  // Of the depth; or of the cloud's size, as all of it is alike from afar.
  constexpr double kWellBehind = 0.13;
  std::vector<double> nearest(CubeMap<kSide>::kPixels, HUGE_VAL);
  std::vector<std::pair<int, double>> hits;
  hits.reserve(points.size());
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d ray = point - viewpoint;
    const int pixel = CubeMap<kSide>::PixelOf(ray);
    if (pixel == 0) continue;
    const double depth = ray.cwiseAbs().maxCoeff();
    nearest[pixel] = std::min(nearest[pixel], depth);
    hits.emplace_back(pixel, depth);
  }
  const auto is_hidden = [&](const std::pair<int, double>& hit) {
    const auto [pixel, depth] = hit;
    return std::max({nearest[pixel], nearest[pixel - 1], nearest[pixel + 1],
                     nearest[pixel - kSide], nearest[pixel + kSide]}) <
           depth - kWellBehind * std::min(depth, cloud_scale);
  };
  return 1.0 * std::count_if(hits.begin(), hits.end(), is_hidden) /
         points.size();
}

}  // namespace

Vantage VantageOfMerged(const Cloud& cloud) {
  const Points sample = Subsample(cloud.points, kPointsForScale);
  const Eigen::Vector3d centre = MedianPoint(sample);
  return {std::nullopt, centre, 1.5 * MedianDistance(sample, centre)};
}

Vantage VantageOf(const Cloud& cloud, const ExtractionOptions& options) {
  // No sensor stands so many of its cloud's scales away from it.
  constexpr double kFarthestSensor = 5.3;
  // Foliage hides what is behind it only if most of its points are there.
  const std::size_t for_depth =
      std::clamp<std::size_t>(cloud.points.size() / 2, 20000, 200000);
  Vantage merged = VantageOfMerged(cloud);
  const double range =
      MedianDistance(Subsample(cloud.points, kPointsForScale), cloud.viewpoint);
  if (range >= kFarthestSensor * merged.scale ||
      HiddenShare(Subsample(cloud.points, for_depth), cloud.viewpoint,
                  merged.scale) > options.max_hidden_share) {
    return merged;
  }
  return {cloud.viewpoint, cloud.viewpoint, range};
}

}  // namespace quadopt
