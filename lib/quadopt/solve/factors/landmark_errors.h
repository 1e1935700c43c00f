#pragma once

// Priors on landmarks, and relations between them.

#include <algorithm>
#include <cmath>
#include <optional>

#include "quadopt/graph/graph.h"
#include "quadopt/solve/factors/block.h"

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
  ShapeClass shape_class = ShapeClass::kPlane;
  std::optional<Eigen::Vector3d> direction;
  std::optional<double> distance;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();

  int NumDistanceRows() const {
    if (!distance) return 0;
    return *distance == 0 && shape_class != ShapeClass::kPlane ? 3 : 1;
  }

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

// The rows that Relation describes. For `same`: the directions where both have
// one, the offsets from `origin` (one row for planes), and the sorted sizes.
struct RelationError {
  RelationType type = RelationType::kSame;
  ShapeClass first_class = ShapeClass::kPlane;
  ShapeClass second_class = ShapeClass::kPlane;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  // What the rows come to instead of zero. For planes, the last is a difference
  // of distances from `origin`, and `direction` gives the first its sign.
  std::optional<Eigen::Vector4d> difference;
  std::optional<Eigen::Vector3d> direction;

  int NumDirectionRows() const {
    if (type == RelationType::kPerpendicular) return 1;
    const bool both = Traits(first_class).principal_axis >= 0 &&
                      Traits(second_class).principal_axis >= 0;
    return both ? 3 : 0;
  }
  int NumOffsetRows() const {
    if (type != RelationType::kSame) return 0;
    return first_class == ShapeClass::kPlane ? 1 : 3;
  }
  int NumSizeRows() const {
    if (type != RelationType::kSame) return 0;
    return std::max(Traits(first_class).num_sizes,
                    Traits(second_class).num_sizes);
  }

  template <typename T>
  void operator()(const T* first, const T* second, T* error) const {
    const ShapeTraits& first_traits = Traits(first_class);
    const ShapeTraits& second_traits = Traits(second_class);
    const Eigen::Vector4d stated = difference.value_or(Eigen::Vector4d::Zero());
    if (NumDirectionRows() > 0) {
      Vector3<T> a = DirectionOf(first_traits, first);
      Vector3<T> b = DirectionOf(second_traits, second);
      if (type == RelationType::kPerpendicular) {
        *error = a.dot(b);
        return;
      }
      if (direction && a.dot(direction->cast<T>()) < T(0)) a = -a;
      const Vector3<T> expected = a + stated.head<3>().cast<T>();
      if (expected.dot(b) < T(0)) b = -b;
      Vector3<T>::Map(error) = b - expected;
      error += 3;
      if (NumOffsetRows() == 1) {
        *error = b.dot(PositionOf(second) - origin.cast<T>()) -
                 a.dot(PositionOf(first) - origin.cast<T>()) - stated[3];
      }
    }
    if (NumOffsetRows() != 3) return;
    Vector3<T>::Map(error) = OffsetFrom(origin, second_traits, second) -
                             OffsetFrom(origin, first_traits, first) -
                             stated.head<3>().cast<T>();
    const std::array<T, 3> first_sizes = ComparableSizes(first_traits, first);
    const std::array<T, 3> second_sizes =
        ComparableSizes(second_traits, second);
    for (int i = 0; i < NumSizeRows(); ++i) {
      error[3 + i] = second_sizes[i] - first_sizes[i];
    }
  }

 private:
  // As listed where neither landmark's order is arbitrary; otherwise rising.
  template <typename T>
  std::array<T, 3> ComparableSizes(const ShapeTraits& traits,
                                   const T* landmark) const {
    const bool as_listed =
        first_class == second_class && traits.NumVisibleAxes() < 3;
    std::array<T, 3> sizes = {T(0), T(0), T(0)};
    for (int i = 0; i < NumSizeRows(); ++i) {
      sizes[i] = landmark[kSizeOffset + (as_listed ? i : traits.size_index[i])];
      for (int j = i; !as_listed && j > 0 && sizes[j] < sizes[j - 1]; --j) {
        std::swap(sizes[j], sizes[j - 1]);
      }
    }
    return sizes;
  }
};

}  // namespace quadopt
