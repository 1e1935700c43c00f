#include "quadopt/solve/factors/paper_errors.h"

#include "quadopt/geometry/quadric.h"
#include "quadopt/solve/factors/autodiff_cost.h"

namespace quadopt {
namespace {

// With the observation's eigenvectors v, eigenvalues λ and linear term l, and
// the landmark's axes r, origin t and sizes s in the sensor's frame: v × r for
// each visible axis, λ vᵀt + vᵀl for each constrained one, and 1/s² - λ for
// each with a size. Rows are in the observed frame, which changes no norm.
struct PaperDecomposedError {
  ShapeError shape;
  double weight = 1;

  int NumRows() const {
    const ShapeTraits& traits = Traits(shape.observed.shape_class);
    return 3 * traits.NumVisibleAxes() + traits.NumShifts() +
           traits.HasSize(0) + traits.HasSize(1) + traits.HasSize(2);
  }

  template <typename T>
  bool operator()(const T* pose, const T* landmark, T* residual) const {
    const ShapeTraits& traits = Traits(shape.observed.shape_class);
    const Eigen::Quaternion<T> observed_from_world =
        shape.ObservedFromWorld(pose);
    const Vector3<T> offset = shape.Offset(observed_from_world, pose, landmark);
    const Eigen::Quaternion<T> turn =
        observed_from_world * RotationOf(landmark);
    const AxisMatch match = traits.NumVisibleAxes() == 3
                                ? shape.Match(turn, landmark)
                                : AxisMatch();
    for (int axis = 0; axis < 3; ++axis) {
      const int own = match.landmark_axis[axis];
      const double size = shape.observed.size[axis];
      const double eigenvalue = traits.canonical[axis] / (size * size);
      if (traits.rotation_mask[axis]) {
        const Vector3<T> predicted = turn * Vector3<T>::Unit(own).eval();
        Vector3<T>::Map(residual) =
            Vector3<T>::Unit(axis).cross(predicted) * T(weight);
        residual += 3;
      }
      if (traits.translation_mask[axis])
        *residual++ = weight * eigenvalue * offset[axis];
      if (traits.HasSize(axis)) {
        const T& predicted = landmark[kSizeOffset + traits.size_index[own]];
        *residual++ = weight * (1.0 / (predicted * predicted) - eigenvalue);
      }
    }
    return true;
  }
};

// Ten rows: the observed coefficients minus those of [E l; lᵀ k].
template <typename T>
void CoefficientDifference(const Quadric& observed, double weight,
                           const Eigen::Matrix<T, 3, 3>& e, const Vector3<T>& l,
                           const T& k, T* residual) {
  const T predicted[10] = {e(0, 0), e(1, 1), e(2, 2), e(0, 1), e(1, 2),
                           e(0, 2), l[0],    l[1],    l[2],    k};
  for (int i = 0; i < 10; ++i)
    residual[i] = weight * (observed[i] - predicted[i]);
}

// The landmark is its ten coefficients in the world.
struct FullError {
  Quadric observed;
  double weight = 1;

  template <typename T>
  bool operator()(const T* pose, const T* q, T* residual) const {
    Eigen::Matrix<T, 3, 3> e;
    e << q[0], q[3], q[5], q[3], q[1], q[4], q[5], q[4], q[2];
    const Vector3<T> l(q[6], q[7], q[8]);
    const Eigen::Matrix<T, 3, 3> rotation = RotationOf(pose).toRotationMatrix();
    const Vector3<T> shifted = e * PositionOf(pose) + l;
    CoefficientDifference<T>(
        observed, weight, rotation.transpose() * e * rotation,
        rotation.transpose() * shifted,
        PositionOf(pose).dot(shifted + l) + q[9], residual);
    return true;
  }
};

// The landmark is a pose and sizes, composed into coefficients.
struct RegularizedError {
  Quadric observed;
  ShapeClass shape_class = ShapeClass::kPoint;
  double weight = 1;

  template <typename T>
  bool operator()(const T* pose, const T* landmark, T* residual) const {
    const ShapeTraits& traits = Traits(shape_class);
    const Eigen::Quaternion<T> sensor_from_world = RotationOf(pose).conjugate();
    const Eigen::Matrix<T, 3, 3> axes =
        (sensor_from_world * RotationOf(landmark)).toRotationMatrix();
    const Vector3<T> origin =
        sensor_from_world * Vector3<T>(PositionOf(landmark) - PositionOf(pose));
    Vector3<T> eigenvalues;
    for (int axis = 0; axis < 3; ++axis) {
      const T size = traits.HasSize(axis)
                         ? landmark[kSizeOffset + traits.size_index[axis]]
                         : T(1);
      eigenvalues[axis] = traits.canonical[axis] / (size * size);
    }
    const Eigen::Matrix<T, 3, 3> e =
        axes * eigenvalues.asDiagonal() * axes.transpose();
    const Vector3<T> l = -(e * origin);
    CoefficientDifference<T>(observed, weight, e, l,
                             traits.canonical[3] - l.dot(origin), residual);
    return true;
  }
};

}  // namespace

CostPointer PaperDecomposedCost(const ShapeError& error, double weight) {
  const PaperDecomposedError functor{error, weight};
  return Differentiate<kPoseBlockSize, 10>(functor, functor.NumRows());
}

CostPointer FullCost(const Shape& observed, double weight) {
  return Differentiate<kPoseBlockSize, 10>(FullError{Compose(observed), weight},
                                           10);
}

CostPointer RegularizedCost(const Shape& observed, double weight) {
  return Differentiate<kPoseBlockSize, 10>(
      RegularizedError{Compose(observed), observed.shape_class, weight}, 10);
}

}  // namespace quadopt
