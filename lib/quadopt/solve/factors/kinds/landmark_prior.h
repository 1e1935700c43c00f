#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "quadopt/solve/factors/term.h"

namespace quadopt {

template <typename T>
Vector3<T> DirectionOf(const ShapeTraits& traits, const T* landmark) {
  return RotationOf(landmark) * Vector3<T>::Unit(traits.principal_axis).eval();
}

// From `point` to the nearest point of the landmark's plane, axis or centre.
template <typename T>
Vector3<T> OffsetFrom(const Eigen::Vector3d& point, const ShapeTraits& traits,
                      const T* landmark) {
  Vector3<T> offset = PositionOf(landmark) - point.cast<T>();
  if (traits.NumShifts() == 3) return offset;
  const Vector3<T> direction = DirectionOf(traits, landmark);
  const Vector3<T> along = direction * direction.dot(offset);
  return traits.NumShifts() == 1 ? along : Vector3<T>(offset - along);
}

// Three rows for the direction, if given, then those for the distance: one, or
// the offset's three where an axis or centre is to pass through the origin,
// because a length has no derivative at zero.
struct LandmarkPriorError {
  using Blocks = BlockSizes<kLandmarkBlockSize>;

  ShapeClass shape_class = ShapeClass::kPlane;
  std::optional<Eigen::Vector3d> direction;
  std::optional<double> distance;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();

  int NumDistanceRows() const {
    if (!distance) return 0;
    return *distance == 0 && shape_class != ShapeClass::kPlane ? 3 : 1;
  }
  RowCounts Rows() const { return {direction ? 3 : 0, NumDistanceRows(), 0}; }

  template <typename T>
  void operator()(const T* landmark, T* error) const {
    using std::sqrt;
    const ShapeTraits& traits = Traits(shape_class);
    Vector3<T> own = Vector3<T>::Zero();
    if (traits.principal_axis >= 0) own = DirectionOf(traits, landmark);
    if (direction) {
      if (own.dot(direction->cast<T>()) < T(0)) own = -own;
      Vector3<T>::Map(error) = own - direction->cast<T>();
      error += 3;
    }
    if (!distance) return;
    if (shape_class == ShapeClass::kPlane) {
      const T along = own.dot(PositionOf(landmark) - origin.cast<T>());
      *error = (direction || along >= T(0) ? along : -along) - *distance;
    } else if (NumDistanceRows() == 3) {
      Vector3<T>::Map(error) = OffsetFrom(origin, traits, landmark);
    } else {
      const double smoothing = 1e-9 * std::max(*distance, 1e-9);
      *error = sqrt(OffsetFrom(origin, traits, landmark).squaredNorm() +
                    smoothing * smoothing) -
               *distance;
    }
  }
};

}  // namespace quadopt
