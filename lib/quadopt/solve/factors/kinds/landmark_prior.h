#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "quadopt/solve/factors/flat.h"
#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Three rows for the direction, if given, then those for the distance: one, or
// the offset's three where an axis or centre is to pass through the origin,
// because a length has no derivative at zero. Then one for each size.
struct LandmarkPriorError {
  using Blocks = BlockSizes<kLandmarkBlockSize>;

  ShapeClass shape_class = ShapeClass::kPlane;
  std::optional<Eigen::Vector3d> direction;
  std::optional<double> distance;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  std::vector<double> size = {};

  int NumDistanceRows() const {
    if (!distance) return 0;
    return *distance == 0 && shape_class != ShapeClass::kPlane ? 3 : 1;
  }
  RowCounts Rows() const {
    return {direction ? 3 : 0, NumDistanceRows(),
            static_cast<int>(size.size())};
  }

  template <typename T>
  void operator()(const T* landmark, T* error) const {
    const Flat<T> flat(shape_class, landmark);
    Vector3<T> own = flat.direction;
    if (direction) {
      if (own.dot(direction->cast<T>()) < T(0)) own = -own;
      Vector3<T>::Map(error) = own - direction->cast<T>();
      error += 3;
    }
    SizeRows(landmark + kSizeOffset, error + NumDistanceRows());
    if (!distance) return;
    if (shape_class == ShapeClass::kPlane) {
      const T along = own.dot(PositionOf(landmark) - origin.cast<T>());
      *error = (direction || along >= T(0) ? along : -along) - *distance;
    } else if (NumDistanceRows() == 3) {
      Vector3<T>::Map(error) = flat.OffsetFrom(origin.cast<T>());
    } else {
      *error =
          SmoothNorm(flat.OffsetFrom(origin.cast<T>()), *distance) - *distance;
    }
  }

 private:
  // Where the order of a landmark's sizes is arbitrary, they pair by rank.
  template <typename T>
  void SizeRows(const T* own, T* error) const {
    const int count = static_cast<int>(size.size());
    const auto rank_of = [count](const auto* sizes, int i) {
      int rank = 0;
      for (int j = 0; j < count; ++j)
        rank +=
            std::pair(ValueOf(sizes[j]), j) < std::pair(ValueOf(sizes[i]), i);
      return rank;
    };
    const bool as_listed = Traits(shape_class).NumVisibleAxes() < 3;
    for (int i = 0; i < count; ++i) {
      int match = as_listed ? i : 0;
      while (!as_listed && match < count - 1 &&
             rank_of(own, match) != rank_of(size.data(), i))
        ++match;
      error[i] = own[match] - size[i];
    }
  }
};

}  // namespace quadopt
