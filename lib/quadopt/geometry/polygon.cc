#include "quadopt/geometry/polygon.h"

#include <Eigen/Geometry>
#include <algorithm>

namespace quadopt {

double SignedArea(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 2; i < ring.size(); ++i)
    twice += Cross(ring[i - 1] - ring[0], ring[i] - ring[0]);
  return twice / 2;
}

double PerimeterOf(const Ring& ring) {
  double length = 0;
  for (std::size_t i = 0; i < ring.size(); ++i)
    length += (ring[(i + 1) % ring.size()] - ring[i]).norm();
  return length;
}

std::vector<double> Crossings(const std::vector<Ring>& rings, int axis,
                              double value) {
  std::vector<double> crossings;
  for (const Ring& ring : rings) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Eigen::Vector2d& a = ring[i];
      const Eigen::Vector2d& b = ring[(i + 1) % ring.size()];
      if ((a[axis] <= value) == (b[axis] <= value)) continue;
      const double share = (value - a[axis]) / (b[axis] - a[axis]);
      crossings.push_back(a[1 - axis] + share * (b[1 - axis] - a[1 - axis]));
    }
  }
  std::sort(crossings.begin(), crossings.end());
  return crossings;
}

bool Encloses(const std::vector<Ring>& rings, const Eigen::Vector2d& point) {
  const std::vector<double> crossings = Crossings(rings, 1, point.y());
  return std::count_if(crossings.begin(), crossings.end(),
                       [&](double x) { return x < point.x(); }) %
             2 ==
         1;
}

std::vector<Eigen::Vector2d> PointsWithin(const std::vector<Ring>& rings,
                                          double spacing) {
  constexpr double kMostAcross = 2000;
  Eigen::AlignedBox2d box;
  for (const Ring& ring : rings) {
    for (const Eigen::Vector2d& corner : ring) box.extend(corner);
  }
  std::vector<Eigen::Vector2d> points;
  const double step = std::max(spacing, box.sizes().maxCoeff() / kMostAcross);
  for (int row = 0; row * step < box.sizes().y(); ++row) {
    const double y =
        box.min().y() + (row + 0.5) * std::min(step, box.sizes().y());
    const std::vector<double> crossings = Crossings(rings, 1, y);
    for (std::size_t i = 0; i + 1 < crossings.size(); i += 2) {
      const double width = crossings[i + 1] - crossings[i];
      const int count = static_cast<int>(std::ceil(width / step));
      for (int k = 0; k < count; ++k)
        points.emplace_back(crossings[i] + (k + 0.5) * width / count, y);
    }
  }
  return points;
}

}  // namespace quadopt
