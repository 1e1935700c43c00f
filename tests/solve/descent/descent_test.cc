#include "quadopt/solve/descent/descent.h"

#include "quadopt/solve/descent/rigid_links.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

DescentOptions Thorough() {
  DescentOptions options;
  options.max_iterations = 100;
  options.function_tolerance = 1e-14;
  return options;
}

class DescentOnATriangle : public testing::Test {
 protected:
  DescentResult Run(const DescentOptions& options) {
    return Descend(stage_.model, options, &stage_.context, &stage_.state);
  }

  const Graph graph_ = StrainedTriangle();
  Stage stage_{graph_};
};

TEST_F(DescentOnATriangle, SpreadsAMisfitEvenly) {
  const DescentResult result = Run(Thorough());
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_NEAR(result.history.back(), 3, 1e-6);
  EXPECT_EQ(stage_.XOf(0), 0);
  EXPECT_NEAR(stage_.XOf(1), 1.1, 1e-5);
  EXPECT_NEAR(stage_.XOf(2), 2.2, 1e-5);
}

TEST_F(DescentOnATriangle, LeavesOutExcludedTerms) {
  DescentOptions options = Thorough();
  options.excluded.Set(1, stage_.model);
  Run(options);
  EXPECT_NEAR(stage_.XOf(1), 1, 1e-5);
  EXPECT_NEAR(stage_.XOf(2), 2.3, 1e-5);
}

TEST_F(DescentOnATriangle, HoldsWhatItIsToldTo) {
  DescentOptions options = Thorough();
  options.also_held = {1};
  Run(options);
  EXPECT_EQ(stage_.XOf(1), 1);
  EXPECT_NEAR(stage_.XOf(2), 2.15, 1e-5);
}

// Beyond the bend b, Huber's loss pulls with b sigmas, and so each step
// stretches by as many.
TEST_F(DescentOnATriangle, BoundsThePullOfATermThatMayBeWrong) {
  DescentOptions options = Thorough();
  const Kernel huber(Kernel::Form::kHuber, 0.5);
  options.kernel = huber.As(Kernel::Form::kHuber, 0.5 * 0.5 / huber.Bend(6));
  Run(options);
  EXPECT_NEAR(stage_.XOf(2), 2 + 2 * 0.5 * 0.1, 1e-4);
}

TEST(DescentLimits, SayWhyItStopped) {
  Scene scene;
  scene.Walk(4, scene.AddCorner());
  Stage stage(scene.graph);
  DescentOptions one_step = Thorough();
  one_step.max_iterations = 1;
  EXPECT_EQ(Descend(stage.model, one_step, &stage.context, &stage.state).status,
            Status::kNotConverged);

  Options stops;
  stops.on_progress = [](const Progress& /*progress*/) { return false; };
  Stage stopped(scene.graph, stops);
  EXPECT_EQ(Descend(stopped.model, Thorough(), &stopped.context, &stopped.state)
                .status,
            Status::kInterrupted);
}

TEST(SoftenedLink, IsTightenedToItsStatedWeight) {
  Graph graph = StrainedTriangle();
  graph.odometry[0].noise.sigma = {1e-7, 1e-7, {}};
  Stage stage(graph);
  SoftenRigidLinks(&stage.model);
  EXPECT_LT(stage.model.terms[0].whitener->MeanInformation(0, 3), 1e13);
  Solution solution;
  solution.state = stage.state;
  ConvergeOnInliers(stage.model, kDampedRadius, &stage.context, &solution);
  TightenRigidLinks(stage.model, &stage.context, &solution);
  stage.state = solution.state;
  EXPECT_NEAR(stage.XOf(1), 1, 1e-9);
  EXPECT_NEAR(stage.XOf(2), 2.15, 1e-5);
  EXPECT_NEAR(SumChi2(solution.chi2), 4.5, 1e-4);
}

}  // namespace
}  // namespace quadopt
