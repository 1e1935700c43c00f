// One evaluation with Jacobians, in closed form and by autodiff.

#include <benchmark/benchmark.h>

#include <string>

#include "quadopt/solve/factors/autodiff_cost.h"
#include "quadopt/solve/factors/kinds/observation.h"
#include "quadopt/solve/factors/kinds/odometry.h"

namespace quadopt {
namespace {

const Rigid3 kPose{ExpRotation({0.1, -0.2, 0.3}), {1, 2, 3}};
const Rigid3 kOther{ExpRotation({0.3, 0.1, -0.2}), {2, 0, 1}};

template <typename Error>
void Evaluate(benchmark::State& state, const Whitened<Error>& error,
              const Block& other) {
  const CostPointer cost =
      state.range(0) == 0 ? AnalyticCost(error) : AutodiffCost(error);
  const Block pose = ToBlock(kPose);
  const double* blocks[] = {pose.data(), other.data()};
  double residual[9];
  double by_pose[9 * 10];
  double by_other[9 * 10];
  double* jacobians[] = {by_pose, by_other};
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(cost->Evaluate(blocks, residual, jacobians));
  }
}

void ObservationResidual(benchmark::State& state) {
  const auto shape_class = static_cast<ShapeClass>(state.range(1));
  const double sizes[] = {0.5, 0.8, 1.1};
  const Shape shape{shape_class, kOther, AxisSizes(shape_class, sizes)};
  const SmallVector weights =
      SmallVector::Constant(Traits(shape_class).DegreesOfFreedom(), 50);
  state.SetLabel(std::string(Traits(shape_class).name));
  Evaluate<ShapeError>(
      state,
      {{Inverse(kPose) * shape, 2500, 2500}, Whitener::FromWeights(weights)},
      ToBlock(shape));
}
BENCHMARK(ObservationResidual)
    ->ArgNames({"autodiff", "class"})
    ->ArgsProduct({{0, 1},
                   benchmark::CreateDenseRange(0, kNumShapeClasses - 1, 1)});

void OdometryResidual(benchmark::State& state) {
  const SmallMatrix information =
      SmallMatrix::Ones(6, 6) + 100 * SmallMatrix::Identity(6, 6);
  Evaluate<RelativePoseError>(
      state,
      {{Inverse(kPose) * kOther}, Whitener::FromInformation(information)},
      ToBlock(kOther));
}
BENCHMARK(OdometryResidual)->ArgName("autodiff")->DenseRange(0, 1);

}  // namespace
}  // namespace quadopt
