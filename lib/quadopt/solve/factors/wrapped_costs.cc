#include "quadopt/solve/factors/wrapped_costs.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

// In chi2. g2o's width is a chi2 for two kernels, and its root for the others.
double BendOf(const RobustKernel& kernel) {
  const bool is_chi2 = kernel.type == KernelType::kGemanMcClure ||
                       kernel.type == KernelType::kDcs;
  return is_chi2 ? kernel.width : kernel.width * kernel.width;
}

// A loss function would do for the descent, but every other stage judges by
// residuals, and must see the same cost.
class ShortenedCost final : public ceres::CostFunction {
 public:
  ShortenedCost(CostPointer cost, const RobustKernel& kernel)
      : cost_(std::move(cost)), type_(kernel.type), bend_(BendOf(kernel)) {
    set_num_residuals(cost_->num_residuals());
    *mutable_parameter_block_sizes() = cost_->parameter_block_sizes();
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    if (!cost_->Evaluate(blocks, residuals, jacobians)) return false;
    auto residual = Residual::Map(residuals, num_residuals());
    const double x = residual.squaredNorm() / bend_;
    // Every kernel begins as chi2 itself.
    if (x < 1e-14) return true;
    const KernelValue kernel = UnitKernel(type_, x);
    const double across = std::sqrt(kernel.value / x);
    const double along = kernel.slope / across;
    const Residual unit = residual.normalized();
    residual *= across;
    for (size_t i = 0;
         jacobians != nullptr && i < parameter_block_sizes().size(); ++i) {
      if (jacobians[i] == nullptr) continue;
      auto jacobian = Jacobian::Map(jacobians[i], num_residuals(),
                                    parameter_block_sizes()[i]);
      const SmallMatrix radial = unit.transpose().lazyProduct(jacobian);
      jacobian =
          across * jacobian + (along - across) * unit.lazyProduct(radial);
    }
    return true;
  }

  double Weight(double const* const* blocks) const {
    Residual residual(num_residuals());
    cost_->Evaluate(blocks, residual.data(), nullptr);
    return UnitKernel(type_, residual.squaredNorm() / bend_).slope;
  }

 private:
  using Residual = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMaxCostRows, 1>;
  using Jacobian = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic,
                                 Eigen::RowMajor, kMaxCostRows, 10>;

  CostPointer cost_;
  KernelType type_;
  double bend_;
};

class CompactPointCost final : public ceres::CostFunction {
 public:
  CompactPointCost(CostPointer cost, std::vector<int> sizes)
      : cost_(std::move(cost)) {
    set_num_residuals(cost_->num_residuals());
    *mutable_parameter_block_sizes() = std::move(sizes);
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    const std::vector<int>& sizes = parameter_block_sizes();
    const int arity = static_cast<int>(sizes.size());
    InlineArray<Block> padded(arity);
    InlineArray<SmallMatrix> wide(arity);
    InlineArray<const double*> inner_blocks(arity);
    InlineArray<double*> inner_jacobians(arity);
    for (int i = 0; i < arity; ++i) {
      padded[i] = ToBlock(Rigid3());
      std::copy_n(blocks[i], sizes[i], padded[i].begin());
      wide[i].resize(num_residuals(), cost_->parameter_block_sizes()[i]);
      inner_blocks[i] = padded[i].data();
      inner_jacobians[i] = wide[i].data();
    }
    if (!cost_->Evaluate(
            inner_blocks.data(), residuals,
            jacobians == nullptr ? nullptr : inner_jacobians.data())) {
      return false;
    }
    for (int i = 0; jacobians != nullptr && i < arity; ++i) {
      if (jacobians[i] == nullptr) continue;
      SmallMatrix::Map(jacobians[i], num_residuals(), sizes[i]) =
          wide[i].leftCols(sizes[i]);
    }
    return true;
  }

 private:
  CostPointer cost_;
};

}  // namespace

CostPointer MountedCost(CostPointer cost) {
  return std::make_unique<MountedSensorCost>(std::move(cost));
}

CostPointer KernelCost(CostPointer cost, const RobustKernel& kernel) {
  return std::make_unique<ShortenedCost>(std::move(cost), kernel);
}

bool HasKernel(const ceres::CostFunction& cost) {
  return dynamic_cast<const ShortenedCost*>(&cost) != nullptr;
}

double KernelWeight(const ceres::CostFunction& cost,
                    double const* const* blocks) {
  const auto* shortened = dynamic_cast<const ShortenedCost*>(&cost);
  return shortened == nullptr ? 1 : shortened->Weight(blocks);
}

CostPointer WithBlockSizes(CostPointer cost, std::vector<int> sizes) {
  return std::make_unique<CompactPointCost>(std::move(cost), std::move(sizes));
}

}  // namespace quadopt
