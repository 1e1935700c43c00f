#pragma once

// A parameter block, and the steps that it can take.

#include <array>

#include "quadopt/base/math/small_matrix.h"
#include "quadopt/geometry/shape.h"

namespace quadopt {

// Position (3), quaternion x y z w (4), sizes as listed (3). A pose uses the
// first 7 and a point the first 3. Under `full` these are the coefficients.
using Block = std::array<double, 10>;
inline constexpr int kRotationOffset = 3;
inline constexpr int kSizeOffset = 7;
inline constexpr int kPoseBlockSize = 7;
inline constexpr int kLandmarkBlockSize = 10;

template <typename T>
using Vector3 = Eigen::Matrix<T, 3, 1>;

template <typename T>
Eigen::Map<const Vector3<T>> PositionOf(const T* block) {
  return Eigen::Map<const Vector3<T>>(block);
}

template <typename T>
Eigen::Map<const Eigen::Quaternion<T>> RotationOf(const T* block) {
  return Eigen::Map<const Eigen::Quaternion<T>>(block + kRotationOffset);
}

inline auto PositionOf(const Block& block) { return PositionOf(block.data()); }
inline auto RotationOf(const Block& block) { return RotationOf(block.data()); }

// The value of a double or of an autodiff number, for choosing a branch.
inline double ValueOf(double number) { return number; }
template <typename Jet>
double ValueOf(const Jet& number) {
  return number.a;
}

Block ToBlock(const Rigid3& pose);
Block ToBlock(const Shape& shape);
inline Rigid3 ToRigid3(const double* block) {
  return {Eigen::Quaterniond(RotationOf(block)), PositionOf(block)};
}
inline Rigid3 ToRigid3(const Block& block) { return ToRigid3(block.data()); }
Shape ToShape(ShapeClass shape_class, const Block& block);

// The angle between two blocks' rotations.
inline double TurnApart(const Block& a, const Block& b) {
  return RotationOf(a).angularDistance(RotationOf(b));
}

// Which of a shift (0-2), a turn (3-5) and the listed sizes (6-8) a block has.
// Steps are in its own frame, in metres and radians.
struct Layout {
  int block_size = 0;
  int num_steps = 0;
  std::array<int, 10> steps = {};

  // Whether its step number `i` is a turn.
  bool IsTurn(int i) const { return steps[i] / 3 == 1; }
  // Plain numbers, which need no manifold.
  bool IsEuclidean() const { return block_size == num_steps; }
  bool IsPlanarPose() const {
    return block_size == kPoseBlockSize && num_steps == 3;
  }
};

const Layout& PoseLayout();
// In the plane z = 0.
const Layout& PlanarPoseLayout();
const Layout& PlanarPointLayout();
const Layout& CoefficientLayout();
// With `compact`, a point is just its three coordinates.
const Layout& ShapeLayout(ShapeClass shape_class, bool compact = true);
// With all three shifts, so that an origin can slide along a plane or axis.
const Layout& SlidingLayout(ShapeClass shape_class);

// The rows of a frame's six steps that a layout has; zero for its sizes.
SmallMatrix OwnSteps(const Layout& layout,
                     const Matrix6d& frame_steps = Matrix6d::Identity());

// Sizes stay positive whatever the step.
void Plus(const Layout& layout, const double* block, const double* step,
          double* moved);
void Minus(const Layout& layout, const double* to, const double* from,
           double* step);
// Row-major, block_size x num_steps and num_steps x block_size.
void PlusJacobian(const Layout& layout, const double* block, double* jacobian);
void MinusJacobian(const Layout& layout, const double* block, double* jacobian);

// The derivative of a turn in a block's own frame by its quaternion's numbers.
inline Eigen::Matrix<double, 3, 4> TurnByQuaternion(const double* block) {
  const double* q = block + kRotationOffset;
  Eigen::Matrix<double, 3, 4> jacobian;
  jacobian << q[3], q[2], -q[1], -q[0],  //
      -q[2], q[3], q[0], -q[1],          //
      q[1], -q[0], q[3], -q[2];
  return 2 * jacobian;
}

}  // namespace quadopt
