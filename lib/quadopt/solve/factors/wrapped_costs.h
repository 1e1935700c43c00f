#pragma once

// Costs that change what another cost takes or gives.

#include <algorithm>
#include <cmath>

#include "quadopt/graph/graph.h"
#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Turns a cost of (sensor, landmark) into one of (pose, landmark, mount), with
// world_from_sensor = world_from_pose · pose_from_sensor.
CostPointer MountedCost(CostPointer cost);

// Shortens the residual so that its chi2 is the kernel's value.
CostPointer KernelCost(CostPointer cost, const RobustKernel& kernel);
bool HasKernel(const ceres::CostFunction& cost);
// The share of its weight that a cost's kernel leaves it; 1 if it has none.
double KernelWeight(const ceres::CostFunction& cost,
                    double const* const* blocks);

// Lets a cost for blocks of ten take points of three numbers, so that an error
// is compiled for one kind of autodiff number only.
CostPointer WithBlockSizes(CostPointer cost, std::vector<int> sizes);

struct KernelValue {
  double value;
  double slope;
};

// Each kernel at x = chi2 / bend, in units of the bend.
inline KernelValue UnitKernel(KernelType type, double x) {
  const double root = std::sqrt(x);
  switch (type) {
    case KernelType::kHuber:
      return x <= 1 ? KernelValue{x, 1} : KernelValue{2 * root - 1, 1 / root};
    case KernelType::kPseudoHuber:
      return {2 * x / (std::sqrt(1 + x) + 1), 1 / std::sqrt(1 + x)};
    case KernelType::kCauchy:
      return {std::log1p(x), 1 / (1 + x)};
    case KernelType::kGemanMcClure:
      return {x / (1 + x), 1 / ((1 + x) * (1 + x))};
    case KernelType::kWelsch:
      return {-std::expm1(-x), std::exp(-x)};
    case KernelType::kFair:
      return {2 * (root - std::log1p(root)), 1 / (1 + root)};
    case KernelType::kTukey:
      x = std::min(x, 1.0);
      return {x - x * x + x * x * x / 3, (1 - x) * (1 - x)};
    case KernelType::kSaturated:
      return {std::min(x, 1.0), x <= 1 ? 1.0 : 0.0};
    case KernelType::kDcs:
      break;
  }
  // The cost whose slope is the weight that Agarwal et al. give a measurement.
  return x <= 1 ? KernelValue{x, 1}
                : KernelValue{(3 * x - 1) / (1 + x), 4 / ((1 + x) * (1 + x))};
}

}  // namespace quadopt
