#include "quadopt/solve/factors/mounted_cost.h"

#include "quadopt/solve/factors/closed_form_cost.h"

namespace quadopt {
namespace {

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

CostPointer MountedCost(CostPointer cost) {
  return std::make_unique<MountedSensorCost>(std::move(cost));
}

}  // namespace quadopt
