#pragma once

#include "quadopt/solve/factors/axis_matching.h"
#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Derivatives of a row by a block's shift, turn and listed sizes, whether or
// not the block has them all.
using PoseRows = Eigen::Matrix<double, 9, 6, Eigen::RowMajor>;
using ShapeRows = Eigen::Matrix<double, 9, 9, Eigen::RowMajor>;

// The decomposed error of one observation, each row in its own unit: the step
// that takes the observed shape to the predicted one, in the observed shape's
// frame and in the order of ShapeLayout.
//   shifts: the predicted shape's offset from the observed position;
//   turns: the cross product of the observed and the predicted direction, or
//          for three axes twice the x y z of the quaternion between them;
//   sizes: predicted minus observed.
// None depends on a sign, the order of axes, or the landmark's slide or spin.
struct ShapeError {
  using Blocks = BlockSizes<kPoseBlockSize, kLandmarkBlockSize>;

  Shape observed;  // In the sensor's frame, of the landmark's class.
  // 1 / sigma², to weigh a swap of axes.
  double rotation_weight = 1;
  double size_weight = 1;

  RowCounts Rows() const {
    const ShapeTraits& traits = Traits(observed.shape_class);
    return {traits.NumTurns(), traits.NumShifts(), traits.num_sizes, true};
  }

  template <typename T>
  void operator()(const T* pose, const T* landmark, T* error) const {
    const ShapeTraits& traits = Traits(observed.shape_class);
    const Eigen::Quaternion<T> observed_from_world = ObservedFromWorld(pose);
    const Vector3<T> offset = Offset(observed_from_world, pose, landmark);
    AxisMatch match;
    if (traits.NumVisibleAxes() == 0) {
      for (int i = 0; i < 3; ++i) *error++ = offset[i];
    } else {
      Eigen::Quaternion<T> turn = observed_from_world * RotationOf(landmark);
      if (traits.NumVisibleAxes() == 3) {
        match = Match(turn, landmark);
        turn *= match.renaming.cast<T>();
      }
      const int principal =
          traits.principal_axis < 0 ? 2 : traits.principal_axis;
      Vector3<T> direction = turn * Vector3<T>::Unit(principal);
      if (direction[principal] < T(0)) direction = -direction;

      if (traits.NumShifts() == 1) {
        *error++ = direction.dot(offset);
      } else if (traits.NumShifts() == 2) {
        // Along x and y, once these are tilted square to the predicted axis.
        const T along =
            (direction.dot(offset) + offset.z()) / (T(1) + direction.z());
        for (int i = 0; i < 2; ++i) *error++ = offset[i] - direction[i] * along;
      } else {
        for (int i = 0; i < 3; ++i) *error++ = offset[i];
      }
      const Vector3<T> angles =
          traits.NumVisibleAxes() == 3
              ? Vector3<T>(T(2) * turn.vec())
              : Vector3<T>(Vector3<T>::Unit(principal).cross(direction));
      for (int i = 0; i < 3; ++i) {
        if (traits.FeelsTurn(i)) *error++ = angles[i];
      }
    }
    for (int axis = 0; axis < 3; ++axis) {
      if (!traits.HasSize(axis)) continue;
      const int listed = traits.size_index[match.landmark_axis[axis]];
      error[traits.size_index[axis]] =
          landmark[kSizeOffset + listed] - observed.size[axis];
    }
  }

  // For plain numbers it is compiled once, with all that it calls inlined.
  void operator()(const double* pose, const double* landmark,
                  double* error) const;

  // The same error with its derivatives in closed form. Fills one row for each
  // degree of freedom.
  void Linearize(const double* pose, const double* landmark, double* error,
                 PoseRows* by_pose, ShapeRows* by_landmark) const;

  template <typename T>
  Eigen::Quaternion<T> ObservedFromWorld(const T* pose) const {
    return (RotationOf(pose) * observed.frame_from_shape.rotation.cast<T>())
        .conjugate();
  }

  // The landmark's origin in the observed shape's frame.
  template <typename T>
  Vector3<T> Offset(const Eigen::Quaternion<T>& observed_from_world,
                    const T* pose, const T* landmark) const {
    const Rigid3& seen = observed.frame_from_shape;
    const Eigen::Vector3d position =
        seen.rotation.conjugate() * seen.translation;
    return observed_from_world *
               Vector3<T>(PositionOf(landmark) - PositionOf(pose)) -
           position.cast<T>();
  }

  // For a class with three visible axes.
  template <typename T>
  AxisMatch Match(const Eigen::Quaternion<T>& observed_from_landmark,
                  const T* landmark) const {
    const Eigen::Quaternion<T>& q = observed_from_landmark;
    const T* size = landmark + kSizeOffset;
    const bool three_sizes = Traits(observed.shape_class).HasSize(2);
    return MatchAxes(
        observed,
        {ValueOf(q.w()), ValueOf(q.x()), ValueOf(q.y()), ValueOf(q.z())},
        {ValueOf(size[0]), ValueOf(size[1]),
         three_sizes ? ValueOf(size[2]) : 1},
        rotation_weight, size_weight);
  }
};

// What ShapeError::Linearize fills.
struct LinearizedShape {
  LinearizedShape(const ShapeError& shape, const double* pose,
                  const double* landmark) {
    shape.Linearize(pose, landmark, error, &by_pose, &by_landmark);
  }

  double error[9];
  PoseRows by_pose;
  ShapeRows by_landmark;
};

// These refer to their error, which must outlive them.
CostPointer AnalyticCost(const Whitened<ShapeError>& error);
CostPointer AutodiffCost(const Whitened<ShapeError>& error);

}  // namespace quadopt
