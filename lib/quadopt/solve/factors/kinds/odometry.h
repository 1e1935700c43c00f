#pragma once

#include <cmath>

#include "quadopt/solve/factors/term.h"

namespace quadopt {

using EdgeRows = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;

// Twice the x y z of a quaternion with w >= 0: the rotation vector, for small
// turns, and twice g2o's error for all.
template <typename T>
Vector3<T> TurnError(const Eigen::Quaternion<T>& turn) {
  return turn.vec() * T(turn.w() < T(0) ? -2 : 2);
}

// Six rows: the translation and TurnError of a motion. In the plane, the last
// is the angle itself, as g2o and GTSAM have it.
template <typename T>
void MotionRows(const Eigen::Quaternion<T>& turn, const Vector3<T>& shift,
                bool planar, T* error) {
  using std::abs;
  using std::atan2;
  Vector3<T>::Map(error) = shift;
  Vector3<T>::Map(error + 3) = TurnError(turn);
  if (planar) error[5] = T(2) * atan2(error[5], T(2) * abs(turn.w()));
}

// The MotionRows of measured⁻¹ · from⁻¹ · to.
struct RelativePoseError {
  using Blocks = BlockSizes<kPoseBlockSize, kPoseBlockSize>;

  Rigid3 from_from_to;
  bool planar = false;

  RowCounts Rows() const { return {3, 3, 0, true}; }

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    MotionRows(Turn(from, to), Shift(from, to), planar, error);
  }

  template <typename T>
  Eigen::Quaternion<T> Turn(const T* from, const T* to) const {
    return from_from_to.rotation.conjugate().cast<T>() *
           RotationOf(from).conjugate() * RotationOf(to);
  }

  template <typename T>
  Vector3<T> Shift(const T* from, const T* to) const {
    const Vector3<T> to_in_from = RotationOf(from).conjugate() *
                                  Vector3<T>(PositionOf(to) - PositionOf(from));
    return from_from_to.rotation.conjugate().cast<T>() *
           Vector3<T>(to_in_from - from_from_to.translation.cast<T>());
  }

  // The same error with its derivatives in closed form.
  void Linearize(const double* from, const double* to, double* error,
                 EdgeRows* by_from, EdgeRows* by_to) const;
};

// It refers to the error, which must outlive it.
CostPointer AnalyticCost(const Whitened<RelativePoseError>& error);

}  // namespace quadopt
