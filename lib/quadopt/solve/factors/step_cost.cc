#include "quadopt/solve/factors/step_cost.h"

#include "quadopt/solve/factors/term.h"

namespace quadopt {

bool EvaluateBySteps(const ceres::CostFunction& cost,
                     const double* const* blocks, const Layout* const* layouts,
                     double* residuals, double** jacobians) {
  if (const auto* direct = dynamic_cast<const StepCost*>(&cost)) {
    direct->EvaluateBySteps(blocks, layouts, residuals, jacobians);
    return true;
  }
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic,
                             Eigen::RowMajor, kMaxCostRows, kLandmarkBlockSize>;
  const int arity = static_cast<int>(cost.parameter_block_sizes().size());
  const int rows = cost.num_residuals();
  InlineArray<Rows> by_blocks(arity);
  InlineArray<double*> wanted(arity);
  for (int i = 0; i < arity; ++i) {
    by_blocks[i].resize(rows, layouts[i]->block_size);
    wanted[i] = jacobians[i] == nullptr || layouts[i]->IsEuclidean()
                    ? jacobians[i]
                    : by_blocks[i].data();
  }
  if (!cost.Evaluate(blocks, residuals, wanted.data())) return false;
  for (int i = 0; i < arity; ++i) {
    if (wanted[i] == jacobians[i]) continue;
    SmallMatrix plus(layouts[i]->block_size, layouts[i]->num_steps);
    PlusJacobian(*layouts[i], blocks[i], plus.data());
    Rows::Map(jacobians[i], rows, plus.cols()) = by_blocks[i].lazyProduct(plus);
  }
  return true;
}

}  // namespace quadopt
