#pragma once

#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Shortens the residual so that its chi2 is the kernel's value.
CostPointer KernelCost(CostPointer cost, const RobustKernel& kernel);
// The share of its weight that a cost's kernel leaves it; 1 if it has none.
double KernelWeight(const ceres::CostFunction& cost,
                    double const* const* blocks);

}  // namespace quadopt
