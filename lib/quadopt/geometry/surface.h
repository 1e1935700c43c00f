#pragma once

#include "quadopt/geometry/shape.h"

namespace quadopt {

// Over an observation's steps: a shift, a turn about the origin, and the size.
using Vector7d = Eigen::Matrix<double, 7, 1>;
using Matrix7d = Eigen::Matrix<double, 7, 7>;

// A plane, sphere, circular cylinder or circular cone, in the form that is
// quick to measure points against. Unlike a Shape it has an outside: the side
// that a plane's axis points to, and the convex side of the others. A cone is
// the one half that its axis points into.
struct Surface {
  ShapeType type = ShapeType::kPlane;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  Eigen::Vector3d axis = Eigen::Vector3d::UnitZ();
  double size = 0;  // The radius, or the tangent of the half-angle.

  bool IsCurved() const { return type != ShapeType::kPlane; }
};

Surface operator*(const Rigid3& b_from_a, const Surface& surface_in_a);

Shape ToShape(const Surface& surface);
// A shape's axis has no sign, so it takes that of `like`.
Surface ToSurface(const Shape& shape, const Surface& like);

struct Offset {
  double distance;         // Positive outside.
  Eigen::Vector3d normal;  // Outwards, at the nearest point.
};
Offset OffsetFromCurved(const Surface& surface, const Eigen::Vector3d& point);
inline Offset OffsetFrom(const Surface& surface, const Eigen::Vector3d& point) {
  if (surface.IsCurved()) return OffsetFromCurved(surface, point);
  return {surface.axis.dot(point - surface.origin), surface.axis};
}

// f / |∇f| for the surface's quadric f, which near the surface is the distance.
// A plane's f is linear here, as its square would give half the distance.
double TaubinDistance(const Surface& surface, const Eigen::Vector3d& point);

// How a step of the surface changes the point's distance.
Vector7d DistanceGradient(const Surface& surface, const Eigen::Vector3d& point,
                          const Eigen::Vector3d& normal);

// The steps that change the surface, as columns; the other columns are zero.
Matrix7d StepBasis(const Surface& surface);
Surface Stepped(const Surface& surface, const Vector7d& step);
// The step from a surface to a near one of its type.
Vector7d StepBetween(const Surface& from, const Surface& to);

// The same surface, its origin slid as near to `point` as it can go.
Surface BesidePoint(Surface surface, const Eigen::Vector3d& point);

// Whether it is finite, with a positive size if it has one.
bool IsRealSurface(const Surface& surface);

int DegreesOfFreedom(const Surface& surface);

// The radius of the cross-section at a point, for a curved surface.
double RadiusAt(const Surface& surface, const Eigen::Vector3d& point);

}  // namespace quadopt
