#pragma once

// Costs that change what another cost takes or gives.

#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Turns a cost of (sensor, landmark) into one of (pose, landmark, mount), with
// world_from_sensor = world_from_pose · pose_from_sensor.
CostPointer MountedCost(CostPointer cost);

// Shortens the residual so that its chi2 is the kernel's value.
CostPointer KernelCost(CostPointer cost, const RobustKernel& kernel);
// The share of its weight that a cost's kernel leaves it; 1 if it has none.
double KernelWeight(const ceres::CostFunction& cost,
                    double const* const* blocks);

// Lets a cost for blocks of ten take points of three numbers, so that an error
// is compiled for one kind of autodiff number only.
CostPointer WithBlockSizes(CostPointer cost, std::vector<int> sizes);

}  // namespace quadopt
