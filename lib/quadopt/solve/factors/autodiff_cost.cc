#include "quadopt/solve/factors/autodiff_cost.h"

#include <algorithm>

namespace quadopt {
namespace {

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

CostPointer WithBlockSizes(CostPointer cost, std::vector<int> sizes) {
  return std::make_unique<CompactPointCost>(std::move(cost), std::move(sizes));
}

}  // namespace quadopt
