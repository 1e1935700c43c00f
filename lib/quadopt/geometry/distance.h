#pragma once

// The distance of a point from a curved surface, for the solver's errors, the
// mapper's tests and the fits alike.

#include <cmath>

#include "quadopt/geometry/shape.h"

namespace quadopt {

// A round surface, cut through its axis and the point: a straight line that is
// `radius` from the axis at height 0, and opens by some half-angle. A sphere is
// as a cylinder, with the point's distance from the centre as `radial`.
// `Numbers` is T, or an Eigen array with an entry for each point.
template <typename T>
struct Profile {
  T radius;
  T cosine = T(1);
  T sine = T(0);

  // With its apex at height 0.
  static Profile OfCone(const T& slope) {
    using std::sqrt;
    const T cosine = T(1) / sqrt(T(1) + slope * slope);
    return {T(0), cosine, cosine * slope};
  }

  // Positive outside. Its gradient by `radial` and `height` is (cosine, -sine).
  template <typename Numbers>
  Numbers Distance(const Numbers& radial, const Numbers& height) const {
    return cosine * (radial - radius) - sine * height;
  }

  template <typename Numbers>
  Numbers DistanceByHalfAngle(const Numbers& radial,
                              const Numbers& height) const {
    return -sine * (radial - radius) - cosine * height;
  }
};

// For a class with sizes, as listed, and a point in the shape's frame. Exact
// for a sphere and a circular cylinder or cone. Any other shape is taken for
// the round one that has its level and slope at the point, which is right to
// first order. Both halves of a cone count.
template <typename T>
T DistanceToSurface(const ShapeTraits& traits, const T* sizes,
                    const Eigen::Matrix<T, 3, 1>& point) {
  using std::abs;
  using std::sqrt;
  // Keeps the derivatives finite at the centre and on the axis.
  T squared_level(1e-24);
  T squared_slope = squared_level / (sizes[0] * sizes[0]);
  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.HasSize(axis)) continue;
    const T& size = sizes[traits.size_index[axis]];
    const T scaled = point[axis] / size;
    squared_level += scaled * scaled;
    squared_slope += scaled * scaled / (size * size);
  }
  const T size = sqrt(squared_level / squared_slope);
  const Profile<T> profile =
      traits.HasSlopes() ? Profile<T>::OfCone(size) : Profile<T>{size};
  return profile.template Distance<T>(size * sqrt(squared_level),
                                      abs(point.z()));
}

}  // namespace quadopt
