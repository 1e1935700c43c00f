#include "quadopt/solve/factors/kernel_cost.h"

#include <cmath>
#include <utility>

#include "quadopt/solve/factors/unit_kernel.h"

namespace quadopt {
namespace {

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

}  // namespace

CostPointer KernelCost(CostPointer cost, const RobustKernel& kernel) {
  return std::make_unique<ShortenedCost>(std::move(cost), kernel);
}

double KernelWeight(const ceres::CostFunction& cost,
                    double const* const* blocks) {
  const auto* shortened = dynamic_cast<const ShortenedCost*>(&cost);
  return shortened == nullptr ? 1 : shortened->Weight(blocks);
}

}  // namespace quadopt
