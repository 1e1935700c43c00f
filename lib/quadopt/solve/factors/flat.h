#pragma once

// A landmark as a centre, an axis or a plane, and the gap between two of those.

#include <cmath>

#include "quadopt/solve/factors/block.h"

namespace quadopt {

// Within 5 degrees, two planes or axes count as parallel.
inline constexpr double kNearlyParallelSine = 0.0872;
// From 18 degrees on, two axes cross. Their distance jumps there, so it lies
// beyond the noise of parallel pipes, and between the usual angles of bends.
inline constexpr double kCrossingSine = 0.309;

// 0 for a class that has a centre or apex, 1 for an axis, and 2 for a plane.
inline int DimensionOf(ShapeClass shape_class) {
  return 3 - Traits(shape_class).NumShifts();
}

template <typename T>
struct Flat {
  // Along a plane or axis, the solver keeps its origin where it was seen.
  Flat(ShapeClass shape_class, const T* block)
      : dimension(DimensionOf(shape_class)), origin(PositionOf(block)) {
    const int axis = Traits(shape_class).principal_axis;
    if (axis >= 0)
      direction = RotationOf(block) * Vector3<T>::Unit(axis).eval();
  }

  // From `point` to the nearest of its own.
  Vector3<T> OffsetFrom(const Vector3<T>& point) const {
    Vector3<T> offset = origin - point;
    if (dimension == 0) return offset;
    const Vector3<T> along = direction * direction.dot(offset);
    return dimension == 2 ? along : Vector3<T>(offset - along);
  }

  int dimension;
  Vector3<T> origin;
  Vector3<T> direction = Vector3<T>::Zero();  // Its normal or axis, if any.
};

// True too where one is a centre.
template <typename T>
bool AreNearlyParallel(const Flat<T>& a, const Flat<T>& b) {
  if (a.dimension == 0 || b.dimension == 0) return true;
  const double cosine = ValueOf(a.direction.dot(b.direction));
  return (a.dimension == b.dimension ? 1 - cosine * cosine : cosine * cosine) <=
         kNearlyParallelSine * kNearlyParallelSine;
}

// Whether there is one distance between them: skew axes have one too.
template <typename T>
bool HaveGap(const Flat<T>& a, const Flat<T>& b) {
  return AreNearlyParallel(a, b) || (a.dimension == 1 && b.dimension == 1);
}

// Where two flats are compared: at the origin of the one with fewer dimensions,
// or else midway between their origins.
template <typename T>
Vector3<T> PlaceBetween(const Flat<T>& a, const Flat<T>& b) {
  if (a.dimension == b.dimension) return (a.origin + b.origin) * T(0.5);
  return a.dimension < b.dimension ? a.origin : b.origin;
}

template <typename T>
bool AreCrossingAxes(const Flat<T>& a, const Flat<T>& b) {
  return a.dimension == 1 && b.dimension == 1 &&
         ValueOf(a.direction.cross(b.direction).squaredNorm()) >
             kCrossingSine * kCrossingSine;
}

// From a to b, beside `place`; or for axes that cross, where they are nearest.
template <typename T>
Vector3<T> GapBetween(const Flat<T>& a, const Flat<T>& b, Vector3<T> place,
                      bool cross) {
  if (cross) {
    const Vector3<T> across = a.direction.cross(b.direction);
    return across * (across.dot(b.origin - a.origin) / across.squaredNorm());
  }
  if (a.dimension != b.dimension)
    place += (a.dimension < b.dimension ? a : b).OffsetFrom(place);
  return b.OffsetFrom(place) - a.OffsetFrom(place);
}

// With a slope at zero too, so that a descent can leave it. `scale` is a length
// that it should have.
template <typename T>
T SmoothNorm(const Vector3<T>& vector, double scale) {
  const Eigen::Vector3d nudge =
      1e-12 * std::max(scale, 1e-9) * Eigen::Vector3d(0.6, 0.64, 0.48);
  return (vector.norm() > T(nudge.norm())
              ? vector
              : Vector3<T>(vector + nudge.cast<T>()))
      .norm();
}

}  // namespace quadopt
