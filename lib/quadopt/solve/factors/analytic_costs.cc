#include <complex>
#include <utility>

#include "quadopt/solve/factors/costs.h"

namespace quadopt {
namespace {

// Ceres wants derivatives by a block's numbers, and we have them by its steps.
// Rows of `by_step` are kWidth apart, rows of `by_block` block_size.
template <int kWidth>
void ToBlockRows(const double* by_step, int rows, const double* block,
                 int block_size, double* by_block) {
  if (block_size == 3) {
    for (int row = 0; row < rows; ++row) {
      std::copy_n(by_step + row * kWidth, 3, by_block + row * 3);
    }
    return;
  }
  const Eigen::Matrix3d axes = RotationOf(block).toRotationMatrix();
  const Eigen::Matrix<double, 4, 3> turn = TurnByQuaternion(block).transpose();
  for (int row = 0; row < rows;
       ++row, by_step += kWidth, by_block += block_size) {
    Eigen::Vector3d::Map(by_block) = axes * Eigen::Vector3d::Map(by_step);
    Eigen::Vector4d::Map(by_block + kRotationOffset) =
        turn * Eigen::Vector3d::Map(by_step + 3);
    if constexpr (kWidth == 9)
      std::copy_n(by_step + 6, 3, by_block + kSizeOffset);
  }
}

template <typename Error, typename FirstRows, typename SecondRows>
class ClosedFormCost final : public ceres::CostFunction {
 public:
  ClosedFormCost(const Whitened<Error>& error, int second_block_size)
      : error_(error) {
    set_num_residuals(error.whitener.rows());
    *mutable_parameter_block_sizes() = {kPoseBlockSize, second_block_size};
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    if (jacobians == nullptr) return error_(blocks[0], blocks[1], residuals);
    double raw[9];
    FirstRows by_first;
    SecondRows by_second;
    error_.error.Linearize(blocks[0], blocks[1], raw, &by_first, &by_second);
    error_.whitener.Apply(raw, residuals);
    Finish(by_first, blocks[0], kPoseBlockSize, jacobians[0]);
    Finish(by_second, blocks[1], parameter_block_sizes()[1], jacobians[1]);
    return true;
  }

 private:
  template <typename Rows>
  void Finish(const Rows& raw, const double* block, int block_size,
              double* jacobian) const {
    if (jacobian == nullptr) return;
    constexpr int kWidth = Rows::ColsAtCompileTime;
    Rows whitened;
    error_.whitener.template Apply<kWidth>(raw.data(), whitened.data());
    ToBlockRows<kWidth>(whitened.data(), num_residuals(), block, block_size,
                        jacobian);
  }

  const Whitened<Error>& error_;
};

// An edge in the plane has three rows, and they depend on four of a block's
// numbers. Its poses never leave the plane, so the other derivatives are
// unused.
class PlanarEdgeCost final : public ceres::CostFunction {
 public:
  explicit PlanarEdgeCost(const Whitened<RelativePoseError>& edge)
      : measured_(edge.error.from_from_to), weights_(Eigen::Matrix3d::Zero()) {
    const SmallMatrix whitening = edge.whitener.Matrix();
    weights_.topRows(whitening.rows()) =
        whitening(Eigen::seqN(0, whitening.rows()), {0, 1, 5});
    set_num_residuals(edge.whitener.rows());
    *mutable_parameter_block_sizes() = {kPoseBlockSize, kPoseBlockSize};
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    // A quaternion's w and z make a complex number, whose square is its turn.
    using Complex = std::complex<double>;
    const double* from = blocks[0];
    const double* to = blocks[1];
    const Complex undo(measured_.rotation.w(), -measured_.rotation.z());
    const Complex back = undo * Complex(from[6], -from[5]);
    const Complex turn = back * Complex(to[6], to[5]);
    const Complex axes = back * back;
    const Complex offset = axes * Complex(to[0] - from[0], to[1] - from[1]);
    const Complex shift = offset - undo * undo *
                                       Complex(measured_.translation.x(),
                                               measured_.translation.y());
    const Eigen::Vector3d error(shift.real(), shift.imag(),
                                2 * std::atan(turn.imag() / turn.real()));
    std::copy_n((weights_ * error).eval().data(), num_residuals(), residuals);
    if (jacobians == nullptr) return true;
    Eigen::Matrix3d by_pose;  // By the world's x and y, and the angle.
    by_pose << axes.real(), -axes.imag(), 0, axes.imag(), axes.real(), 0, 0, 0,
        1;
    Finish(by_pose, to, jacobians[1]);
    by_pose.col(2).head<2>() << -offset.imag(), offset.real();
    Finish(-by_pose, from, jacobians[0]);
    return true;
  }

 private:
  void Finish(const Eigen::Matrix3d& by_pose, const double* block,
              double* jacobian) const {
    if (jacobian == nullptr) return;
    const Eigen::Matrix3d rows = weights_ * by_pose;
    for (int i = 0; i < num_residuals(); ++i) {
      const double row[] = {rows(i, 0),
                            rows(i, 1),
                            0,
                            0,
                            0,
                            2 * block[6] * rows(i, 2),
                            -2 * block[5] * rows(i, 2)};
      std::copy_n(row, kPoseBlockSize, jacobian + i * kPoseBlockSize);
    }
  }

  const Rigid3& measured_;
  Eigen::Matrix3d weights_;
};

class MountedSensorCost final : public ceres::CostFunction {
 public:
  explicit MountedSensorCost(CostPointer cost) : cost_(std::move(cost)) {
    set_num_residuals(cost_->num_residuals());
    *mutable_parameter_block_sizes() = cost_->parameter_block_sizes();
    mutable_parameter_block_sizes()->push_back(kPoseBlockSize);
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    const Rigid3 pose_from_sensor = ToRigid3(blocks[2]);
    const Block sensor = ToBlock(ToRigid3(blocks[0]) * pose_from_sensor);
    const double* inner_blocks[] = {sensor.data(), blocks[1]};
    if (jacobians == nullptr)
      return cost_->Evaluate(inner_blocks, residuals, nullptr);
    Rows<kPoseBlockSize> by_sensor_block(num_residuals(), kPoseBlockSize);
    double* inner_jacobians[] = {by_sensor_block.data(), jacobians[1]};
    if (!cost_->Evaluate(inner_blocks, residuals, inner_jacobians))
      return false;
    Eigen::Matrix<double, kPoseBlockSize, 6, Eigen::RowMajor> plus;
    PlusJacobian(PoseLayout(), sensor.data(), plus.data());
    const Rows<6> by_sensor = by_sensor_block.lazyProduct(plus);
    const Rows<6> by_pose =
        by_sensor.lazyProduct(StepTransfer(pose_from_sensor));
    for (const int i : {0, 2}) {
      if (jacobians[i] == nullptr) continue;
      ToBlockRows<6>((i == 0 ? by_pose : by_sensor).data(), num_residuals(),
                     blocks[i], kPoseBlockSize, jacobians[i]);
    }
    return true;
  }

 private:
  template <int kWidth>
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, kWidth, Eigen::RowMajor,
                             kMaxCostRows, kWidth>;

  CostPointer cost_;
};

}  // namespace

CostPointer AnalyticCost(const Whitened<ShapeError>& error) {
  return std::make_unique<ClosedFormCost<ShapeError, PoseRows, ShapeRows>>(
      error, ShapeLayout(error.error.observed.shape_class).block_size);
}

CostPointer AnalyticCost(const Whitened<RelativePoseError>& error) {
  if (error.error.planar) return std::make_unique<PlanarEdgeCost>(error);
  return std::make_unique<
      ClosedFormCost<RelativePoseError, EdgeRows, EdgeRows>>(error,
                                                             kPoseBlockSize);
}

CostPointer MountedCost(CostPointer cost) {
  return std::make_unique<MountedSensorCost>(std::move(cost));
}

}  // namespace quadopt
