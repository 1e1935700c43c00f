#include <utility>

#include "quadopt/factors/costs.h"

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
                             15, kWidth>;

  CostPointer cost_;
};

}  // namespace

CostPointer AnalyticCost(const Whitened<ShapeError>& error) {
  return std::make_unique<ClosedFormCost<ShapeError, PoseRows, ShapeRows>>(
      error, ShapeLayout(error.error.observed.shape_class).block_size);
}

CostPointer AnalyticCost(const Whitened<RelativePoseError>& error) {
  return std::make_unique<
      ClosedFormCost<RelativePoseError, EdgeRows, EdgeRows>>(error,
                                                             kPoseBlockSize);
}

CostPointer MountedCost(CostPointer cost) {
  return std::make_unique<MountedSensorCost>(std::move(cost));
}

}  // namespace quadopt
