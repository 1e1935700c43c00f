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
double HiddenShare(const Points& points, const Eigen::Vector3d& viewpoint) {
  constexpr int kSide = 48;
  constexpr double kWellBehind = 1.15;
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
    return kWellBehind *
               std::max({nearest[pixel], nearest[pixel - 1], nearest[pixel + 1],
                         nearest[pixel - kSide], nearest[pixel + kSide]}) <
           depth;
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
  constexpr std::size_t kPointsForDepth = 20000;
  Vantage merged = VantageOfMerged(cloud);
  const double range =
      MedianDistance(Subsample(cloud.points, kPointsForScale), cloud.viewpoint);
  if (range >= kFarthestSensor * merged.scale ||
      HiddenShare(Subsample(cloud.points, kPointsForDepth), cloud.viewpoint) >
          options.max_hidden_share) {
    return merged;
  }
  return {cloud.viewpoint, cloud.viewpoint, range};
}

}  // namespace quadopt
