#pragma once

#include <Eigen/Core>
#include <vector>

#include "quadopt/base/math/quantile.h"
#include "quadopt/base/numbers.h"
#include "quadopt/geometry/rigid3.h"

namespace quadopt {

using Points = std::vector<Eigen::Vector3d>;

// The principal axes of some points, by rising variance.
struct Spread {
  Eigen::Vector3d centroid;
  Eigen::Matrix3d axes;
  Eigen::Vector3d variances;
};

// The length of an evenly covered interval that has this variance.
inline double LengthOfVariance(double variance) {
  return std::sqrt(12 * variance);
}

// Running sums over points, for their spread.
class SpreadSums {
 public:
  // `origin` lies near the points, to keep the digits of a far cloud.
  explicit SpreadSums(const Eigen::Vector3d& origin) : origin_(origin) {}

  void Add(const Eigen::Vector3d& point) {
    const double x = point.x() - origin_.x();
    const double y = point.y() - origin_.y();
    const double z = point.z() - origin_.z();
    count_ += 1;
    x_ += x, y_ += y, z_ += z;
    xx_ += x * x, xy_ += x * y, xz_ += x * z;
    yy_ += y * y, yz_ += y * z, zz_ += z * z;
  }
  Spread ToSpread() const;

 private:
  Eigen::Vector3d origin_;
  double count_ = 0, x_ = 0, y_ = 0, z_ = 0;
  double xx_ = 0, xy_ = 0, xz_ = 0, yy_ = 0, yz_ = 0, zz_ = 0;
};

// These need at least one point.
Eigen::Vector3d CentroidOf(const Points& points);
Spread SpreadOf(const Points& points);

void Transform(const Rigid3& b_from_a, Points* points);

// The standard deviation of normal errors, from their magnitudes' median.
inline double RobustSigma(std::vector<double> magnitudes) {
  return 1.4826 * Median(std::move(magnitudes));
}

// At most `count` items from all over `items`. Equal steps could fall in time
// with a scanner's rows.
template <typename T>
std::vector<T> Subsample(const std::vector<T>& items, std::size_t count) {
  if (items.size() <= count) return items;
  std::vector<T> chosen;
  chosen.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double phase = GoldenPhase(i + 1);
    const std::size_t first = i * items.size() / count;
    const std::size_t width = (i + 1) * items.size() / count - first;
    chosen.push_back(
        items[first + static_cast<std::size_t>(phase * width) % width]);
  }
  return chosen;
}

// Points that scatter about a line, or about one place, by no more than their
// noise fix no turn about it. This puts them onto that line or place exactly,
// and returns whether it did. Each weight is a point's information along any
// axis.
bool CollapseWithinNoise(const std::vector<double>& weights,
                         std::vector<Eigen::Vector3d>* points);

// The median of each coordinate.
Eigen::Vector3d MedianPoint(const std::vector<Eigen::Vector3d>& points);

}  // namespace quadopt
