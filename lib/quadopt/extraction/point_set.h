#pragma once

#include <Eigen/Core>
#include <vector>

#include "quadopt/base/quantile.h"

namespace quadopt {

using Points = std::vector<Eigen::Vector3d>;

// The principal axes of some points, by rising variance.
struct Spread {
  Eigen::Vector3d centroid;
  Eigen::Matrix3d axes;
  Eigen::Vector3d variances;
};

// These need at least one point.
Eigen::Vector3d CentroidOf(const Points& points);
Spread SpreadOf(const Points& points);

// The standard deviation of normal errors, from their magnitudes' median.
inline double RobustSigma(std::vector<double> magnitudes) {
  return 1.4826 * Median(std::move(magnitudes));
}

// At most `count` items from all over `items`. Steps of the golden ratio never
// fall in time with a scanner's rows, as equal steps can.
template <typename T>
std::vector<T> Subsample(const std::vector<T>& items, std::size_t count) {
  if (items.size() <= count) return items;
  std::vector<T> chosen;
  chosen.reserve(count);
  double phase = 0;
  for (std::size_t i = 0; i < count; ++i) {
    phase += phase < 0.381966 ? 0.618034 : -0.381966;
    const std::size_t first = i * items.size() / count;
    const std::size_t width = (i + 1) * items.size() / count - first;
    chosen.push_back(
        items[first + static_cast<std::size_t>(phase * width) % width]);
  }
  return chosen;
}

}  // namespace quadopt
