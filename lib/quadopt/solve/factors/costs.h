#pragma once

// Ceres cost functions for the errors. Those made from a Whitened error refer
// to it, so it must outlive them.

#include <ceres/cost_function.h>

#include <memory>

#include "quadopt/solve/factors/landmark_errors.h"
#include "quadopt/solve/factors/partial_error.h"
#include "quadopt/solve/factors/pose_errors.h"
#include "quadopt/solve/factors/shape_error.h"
#include "quadopt/solve/factors/whitener.h"

namespace quadopt {

using CostPointer = std::unique_ptr<ceres::CostFunction>;

// The paper's error of an ellipsoid has the most.
inline constexpr int kMaxCostRows = 15;

CostPointer AnalyticCost(const Whitened<ShapeError>& error);
CostPointer AnalyticCost(const Whitened<RelativePoseError>& error);

CostPointer AutodiffCost(const Whitened<ShapeError>& error);
CostPointer AutodiffCost(const Whitened<RelativePoseError>& error);
CostPointer AutodiffCost(const Whitened<PosePriorError>& error);
CostPointer AutodiffCost(const Whitened<SensorPoseError>& error);
CostPointer AutodiffCost(const Whitened<WorldPoseError>& error);
CostPointer AutodiffCost(const Whitened<PartialError>& error);
// These two take landmarks with the given layouts.
CostPointer AutodiffCost(const Whitened<LandmarkPriorError>& error,
                         const Layout& layout);
CostPointer AutodiffCost(const Whitened<RelationError>& error,
                         const Layout& layout);

// The paper's errors take every landmark as a block of ten.
CostPointer PaperDecomposedCost(const ShapeError& error, double weight);
CostPointer FullCost(const Shape& observed, double weight);
CostPointer RegularizedCost(const Shape& observed, double weight);

// Turns a cost of (sensor, landmark) into one of (pose, landmark, mount), with
// world_from_sensor = world_from_pose · pose_from_sensor.
CostPointer MountedCost(CostPointer cost);

// Shortens the residual so that its chi2 is the kernel's value.
CostPointer KernelCost(CostPointer cost, const RobustKernel& kernel);
// The share of its weight that a cost's kernel leaves it; 1 if it has none.
double KernelWeight(const ceres::CostFunction& cost,
                    double const* const* blocks);

}  // namespace quadopt
