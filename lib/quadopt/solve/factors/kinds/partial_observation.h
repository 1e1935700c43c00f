#pragma once

#include <optional>

#include "quadopt/geometry/distance.h"
#include "quadopt/solve/factors/term.h"

namespace quadopt {

// The error of a point on a landmark, or of a line in a plane.
//   line in a plane: the sine of their angle, then the point's row;
//   plane: the point's signed distance;
//   line: its offset along the line's x and y;
//   curved surface: its DistanceToSurface.
struct PartialError {
  using Blocks = BlockSizes<kPoseBlockSize, kLandmarkBlockSize>;

  ShapeClass shape_class = ShapeClass::kPlane;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  // In the pose's frame.
  std::optional<Eigen::Vector3d> direction;

  int NumAngleRows() const { return direction ? 1 : 0; }
  int NumDistanceRows() const {
    return shape_class == ShapeClass::kLine ? 2 : 1;
  }
  RowCounts Rows() const { return {NumAngleRows(), NumDistanceRows(), 0}; }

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
      *error =
          DistanceToSurface(Traits(shape_class), landmark + kSizeOffset, point);
      return;
    }
    for (int axis = 0; axis < NumDistanceRows(); ++axis)
      error[axis] = point[axis];
  }
};

}  // namespace quadopt
