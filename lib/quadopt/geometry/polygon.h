#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

namespace quadopt {

using Ring = std::vector<Eigen::Vector2d>;

inline double Cross(const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
  return a.x() * b.y() - a.y() * b.x();
}

inline Eigen::Vector2d LeftOf(const Eigen::Vector2d& direction) {
  return {-direction.y(), direction.x()};
}

// The s and t for which a + s u = b + t v. Not finite for parallel lines.
inline Eigen::Vector2d Meeting(const Eigen::Vector2d& a,
                               const Eigen::Vector2d& u,
                               const Eigen::Vector2d& b,
                               const Eigen::Vector2d& v) {
  return Eigen::Vector2d(Cross(b - a, v), Cross(b - a, u)) / Cross(u, v);
}

// In two dimensions or three.
template <typename Vector>
double DistanceFromSegment(const Vector& from, const Vector& to,
                           const Vector& point) {
  const Vector way = to - from;
  const double share = way.dot(point - from) / (way.squaredNorm() + 1e-300);
  return (from + std::clamp(share, 0.0, 1.0) * way - point).norm();
}

// Positive for a ring that runs anticlockwise.
double SignedArea(const Ring& ring);
double PerimeterOf(const Ring& ring);

// The functions below take what lies within an odd number of the rings.

// The rising places where the border crosses the line on which coordinate
// `axis` is `value`. Between the first and the second is inside, and so on.
std::vector<double> Crossings(const std::vector<Ring>& rings, int axis,
                              double value);
bool Encloses(const std::vector<Ring>& rings, const Eigen::Vector2d& point);
// Points about `spacing` apart.
std::vector<Eigen::Vector2d> PointsWithin(const std::vector<Ring>& rings,
                                          double spacing);

}  // namespace quadopt
