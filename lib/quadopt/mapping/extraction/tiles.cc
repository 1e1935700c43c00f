#include "quadopt/mapping/extraction/tiles.h"

#include <algorithm>

namespace quadopt {
namespace {

void Halve(Points::iterator first, Points::iterator last, std::size_t most,
           const std::function<void(Points)>& take) {
  if (static_cast<std::size_t>(last - first) <= most)
    return take({first, last});
  SpreadSums sums(*first);
  for (auto point = first; point != last; ++point) sums.Add(*point);
  const Eigen::Vector3d widest = sums.ToSpread().axes.col(2);
  const auto middle = first + (last - first) / 2;
  std::nth_element(first, middle, last,
                   [&](const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
                     return widest.dot(a) < widest.dot(b);
                   });
  Halve(first, middle, most, take);
  Halve(middle, last, most, take);
}

}  // namespace

void ForEachTile(Points points, std::size_t most,
                 const std::function<void(Points)>& take) {
  Halve(points.begin(), points.end(), most, take);
}

}  // namespace quadopt
