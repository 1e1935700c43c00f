#pragma once

#include <cmath>
#include <optional>

#include "quadopt/solve/factors/block.h"

namespace quadopt {

// The error of a point on a landmark, or of a line in a plane.
//   line in a plane: the sine of their angle, then the point's row;
//   plane: the point's signed distance;
//   line: its offset along the line's x and y;
//   curved surface: its signed distance, exactly for a sphere and a circular
//     cylinder or cone, and otherwise to first order.
struct PartialError {
  ShapeClass shape_class = ShapeClass::kPlane;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  // In the pose's frame.
  std::optional<Eigen::Vector3d> direction;

  int NumAngleRows() const { return direction ? 1 : 0; }
  int NumDistanceRows() const {
    return shape_class == ShapeClass::kLine ? 2 : 1;
  }

  template <typename T>
  void operator()(const T* pose, const T* landmark, T* error) const {
    const Eigen::Quaternion<T> shape_from_world =
        RotationOf(landmark).conjugate();
    const Vector3<T> point =
        shape_from_world *
        Vector3<T>(RotationOf(pose) * position.cast<T>().eval() +
                   PositionOf(pose) - PositionOf(landmark));
    if (direction) {
      *error++ =
          (shape_from_world * RotationOf(pose) * direction->cast<T>().eval())
              .x();
    }
    if (Traits(shape_class).num_sizes > 0) {
      *error = DistanceToSurface(point, landmark + kSizeOffset);
      return;
    }
    for (int axis = 0; axis < NumDistanceRows(); ++axis)
      error[axis] = point[axis];
  }

 private:
  // The surface is where the point's length, in units of the sizes, is 1, or on
  // a cone |z|. The excess over the length of its gradient is a distance.
  template <typename T>
  T DistanceToSurface(const Vector3<T>& point, const T* sizes) const {
    using std::abs;
    using std::sqrt;
    const ShapeTraits& traits = Traits(shape_class);
    // Keeps the derivatives finite at the centre and on the axis.
    T squared_length(1e-24);
    T squared_slope = squared_length / (sizes[0] * sizes[0]);
    for (int axis = 0; axis < 3; ++axis) {
      if (!traits.HasSize(axis)) continue;
      const T& size = sizes[traits.size_index[axis]];
      const T scaled = point[axis] / size;
      squared_length += scaled * scaled;
      squared_slope += scaled * scaled / (size * size);
    }
    squared_slope /= squared_length;
    if (traits.type == ShapeType::kCone)
      return (sqrt(squared_length) - abs(point.z())) /
             sqrt(squared_slope + T(1));
    return (sqrt(squared_length) - T(1)) / sqrt(squared_slope);
  }
};

}  // namespace quadopt
