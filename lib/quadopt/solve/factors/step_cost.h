#pragma once

// Costs are differentiated by the numbers of their blocks. The solver wants
// derivatives by the steps that those blocks can take.

#include <ceres/cost_function.h>

#include "quadopt/solve/factors/block.h"

namespace quadopt {

// A cost that has those at first hand, and so spares two conversions.
class StepCost : public ceres::CostFunction {
 public:
  virtual void EvaluateBySteps(const double* const* blocks,
                               const Layout* const* layouts, double* residuals,
                               double** jacobians) const = 0;
};

// For any cost. Each Jacobian is row-major with a column for each step, or
// null.
bool EvaluateBySteps(const ceres::CostFunction& cost,
                     const double* const* blocks, const Layout* const* layouts,
                     double* residuals, double** jacobians);

// Copies the columns that a layout has, from rows of kWidth steps.
template <int kWidth>
void CopyOwnSteps(const double* all, int rows, const Layout& layout,
                  double* own) {
  for (int row = 0; row < rows; ++row, all += kWidth) {
    for (int i = 0; i < layout.num_steps; ++i) *own++ = all[layout.steps[i]];
  }
}

}  // namespace quadopt
