#include "quadopt/solve/factors/block.h"

#include <algorithm>
#include <complex>

namespace quadopt {
namespace {

using Vector9d = Eigen::Matrix<double, 9, 1>;

std::array<Layout, kNumShapeClasses> MakeShapeLayouts(bool slides) {
  std::array<Layout, kNumShapeClasses> layouts;
  for (int i = 0; i < kNumShapeClasses; ++i) {
    const ShapeTraits& traits = kShapeTable[i];
    Layout& layout = layouts[i];
    layout.block_size = kLandmarkBlockSize;
    for (int step = 0; step < 9; ++step) {
      const int axis = step % 3;
      const bool present = step < 3   ? slides || traits.translation_mask[axis]
                           : step < 6 ? traits.FeelsTurn(axis)
                                      : axis < traits.num_sizes;
      if (present) layout.steps[layout.num_steps++] = step;
    }
  }
  return layouts;
}

// Additive, so that a size converges in one step, until the size would halve;
// from there a hyperbola of matching slope takes over.
double PlusSize(double size, double step) {
  constexpr double kLeastSize = 1e-12;  // What a graph may hold.
  return std::max(step >= -size / 2 ? size + step : size * size / (-4 * step),
                  kLeastSize);
}

// Retract() for a pose in the plane, at a tenth of the arithmetic.
void PlusInPlane(const double* block, const double* step, double* moved) {
  const std::complex<double> half_turn(block[6], block[5]);
  const std::complex<double> shift =
      half_turn * half_turn * std::complex<double>(step[0], step[1]);
  std::complex<double> turned = half_turn * std::polar(1.0, step[2] / 2);
  turned /= std::sqrt(std::norm(turned));
  const double pose[] = {block[0] + shift.real(),
                         block[1] + shift.imag(),
                         0,
                         0,
                         0,
                         turned.imag(),
                         turned.real()};
  std::copy_n(pose, kPoseBlockSize, moved);
}

// A block that turns nothing steps along its first numbers.
bool HasNoRotation(const Layout& layout) {
  return layout.IsEuclidean() || layout.block_size == 3;
}

double MinusSize(double to, double from) {
  return to >= from / 2 ? to - from : from * from / (-4 * to);
}

}  // namespace

Block ToBlock(const Rigid3& pose) {
  const Eigen::Vector3d& t = pose.translation;
  const Eigen::Quaterniond& q = pose.rotation;
  return {t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w(), 1, 1, 1};
}

Block ToBlock(const Shape& shape) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  Rigid3 frame_from_shape = shape.frame_from_shape;
  // What has no axes of its own steps along those of the frame.
  if (traits.NumVisibleAxes() == 0) frame_from_shape.rotation.setIdentity();
  Block block = ToBlock(frame_from_shape);
  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.HasSize(axis)) continue;
    block[kSizeOffset + traits.size_index[axis]] = shape.size[axis];
  }
  return block;
}

Shape ToShape(ShapeClass shape_class, const Block& block) {
  return {shape_class, ToRigid3(block),
          AxisSizes(shape_class, block.data() + kSizeOffset)};
}

const Layout& PoseLayout() {
  static constexpr Layout kLayout = {kPoseBlockSize, 6, {0, 1, 2, 3, 4, 5}};
  return kLayout;
}

const Layout& PlanarPoseLayout() {
  static constexpr Layout kLayout = {kPoseBlockSize, 3, {0, 1, 5}};
  return kLayout;
}

const Layout& PlanarPointLayout() {
  static constexpr Layout kLayout = {3, 2, {0, 1}};
  return kLayout;
}

const Layout& CoefficientLayout() {
  static constexpr Layout kLayout = {10, 10, {}};
  return kLayout;
}

const Layout& ShapeLayout(ShapeClass shape_class, bool compact) {
  static constexpr Layout kCompactPoint = {3, 3, {0, 1, 2}};
  static const auto kLayouts = MakeShapeLayouts(false);
  if (compact && shape_class == ShapeClass::kPoint) return kCompactPoint;
  return kLayouts[static_cast<int>(shape_class)];
}

const Layout& SlidingLayout(ShapeClass shape_class) {
  static const auto kLayouts = MakeShapeLayouts(true);
  return kLayouts[static_cast<int>(shape_class)];
}

SmallMatrix OwnSteps(const Layout& layout, const Matrix6d& frame_steps) {
  SmallMatrix own = SmallMatrix::Zero(layout.num_steps, 6);
  for (int i = 0; i < layout.num_steps; ++i) {
    if (layout.steps[i] < 6) own.row(i) = frame_steps.row(layout.steps[i]);
  }
  return own;
}

void Plus(const Layout& layout, const double* block, const double* step,
          double* moved) {
  if (HasNoRotation(layout)) {
    for (int i = 0; i < layout.block_size; ++i)
      moved[i] = block[i] + (i < layout.num_steps ? step[i] : 0);
    return;
  }
  if (layout.IsPlanarPose()) return PlusInPlane(block, step, moved);
  Vector9d full = Vector9d::Zero();
  for (int i = 0; i < layout.num_steps; ++i) full[layout.steps[i]] = step[i];
  const Block pose = ToBlock(Retract(ToRigid3(block), full.head<6>()));
  std::copy_n(pose.begin(), kPoseBlockSize, moved);
  for (int i = kSizeOffset; i < layout.block_size; ++i) {
    moved[i] = PlusSize(block[i], full[i - 1]);
  }
}

void Minus(const Layout& layout, const double* to, const double* from,
           double* step) {
  if (HasNoRotation(layout)) {
    for (int i = 0; i < layout.num_steps; ++i) step[i] = to[i] - from[i];
    return;
  }
  Vector9d full = Vector9d::Zero();
  full.head<6>() = StepBetween(ToRigid3(from), ToRigid3(to));
  for (int i = kSizeOffset; i < layout.block_size; ++i) {
    full[i - 1] = MinusSize(to[i], from[i]);
  }
  for (int i = 0; i < layout.num_steps; ++i) step[i] = full[layout.steps[i]];
}

void MinusJacobian(const Layout& layout, const double* block,
                   double* jacobian) {
  const int width = layout.block_size;
  std::fill_n(jacobian, layout.num_steps * width, 0.0);
  if (HasNoRotation(layout)) {
    for (int i = 0; i < layout.num_steps; ++i) jacobian[i * width + i] = 1;
    return;
  }
  const Eigen::Matrix3d axes = RotationOf(block).toRotationMatrix();
  const Eigen::Matrix<double, 3, 4> turn = TurnByQuaternion(block);
  for (int i = 0; i < layout.num_steps; ++i) {
    double* row = jacobian + i * width;
    const int step = layout.steps[i];
    if (step < 3) {
      Eigen::Vector3d::Map(row) = axes.col(step);
    } else if (step < 6) {
      Eigen::Vector4d::Map(row + kRotationOffset) = turn.row(step - 3);
    } else {
      row[step + 1] = 1;
    }
  }
}

// The rows of MinusJacobian are orthogonal, of length 2 for turns and else 1.
void PlusJacobian(const Layout& layout, const double* block, double* jacobian) {
  std::array<double, 100> minus;
  MinusJacobian(layout, block, minus.data());
  for (int i = 0; i < layout.num_steps; ++i) {
    const double scale = layout.IsTurn(i) ? 0.25 : 1;
    for (int j = 0; j < layout.block_size; ++j) {
      jacobian[j * layout.num_steps + i] =
          scale * minus[i * layout.block_size + j];
    }
  }
}

}  // namespace quadopt
