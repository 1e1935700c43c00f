// Cycles, the variances that they show, and the runs that they form.

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/outliers/screening/runs.h"
#include "solve/pose_graphs.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

struct CycleStage : Stage {
  explicit CycleStage(const Graph& graph)
      : Stage(graph),
        odometry(model),
        finder(model, odometry, state),
        blank(context.stated_gate(), odometry.Extent()) {}

  NoiseFit Noise() const {
    return FitNoise(SampleCycles(finder, kLoopClosure), blank);
  }

  const DeadReckoning odometry;
  const CycleFinder finder;
  const Mixture blank;
};

TEST(Cycles, AlongTheOdometryHaveTheChi2OfTheSolvedLoop) {
  const Graph graph = StrainedTriangle();
  const CycleStage stage(graph);
  const std::optional<Cycle> cycle =
      stage.finder.AlongOdometry(stage.model.terms[2]);
  ASSERT_TRUE(cycle);
  EXPECT_NEAR(cycle ? cycle->StatedChi2() : 0, 3, 1e-3);
}

TEST(Cycles, ThroughTwoLoopClosuresLeaveOutTheOdometryBetweenTheirEnds) {
  Graph graph = PosesOnALine(std::vector<double>(22, 0));
  for (int i = 0; i < 21; ++i) StepAlongX(i, i + 1, 1, 0.1, &graph);
  StepAlongX(0, 20, 50, 0.1, &graph);
  StepAlongX(21, 1, -50.4, 0.1, &graph);
  const CycleStage stage(graph);
  const std::optional<Cycle> cycle =
      stage.finder.Through(stage.model.terms[21], stage.model.terms[22], 1);
  // Four edges of 0.1 m share 0.4 m. Their turns add a little, to second order.
  EXPECT_NEAR(cycle ? cycle->StatedChi2() : 0, 4, 0.02);
}

TEST(Cycles, DoNotCrossALeapInTheIds) {
  Graph graph = PosesOnALine({0, 1, 2, 3, 4, 5});
  for (int i = 3; i < 6; ++i) graph.poses[i].id += 1000;
  for (int i = 0; i < 5; ++i)
    StepAlongX(graph.poses[i].id, graph.poses[i + 1].id, 1, 0.1, &graph);
  StepAlongX(0, 1005, 5, 0.1, &graph);
  const CycleStage stage(graph);
  EXPECT_THAT(stage.finder.Terms(kLoopClosure), testing::ElementsAre(2, 5));
  EXPECT_FALSE(stage.finder.AlongOdometry(stage.model.terms[5]));
}

TEST(Cycles, JoinAllTheEdgesOfAHubInOneRun) {
  Graph graph = PosesOnALine(std::vector<double>(300, 0));
  for (int i = 0; i < 299; ++i) StepAlongX(i, i + 1, 1, 0.01, &graph);
  for (int i = 20; i < 300; ++i) StepAlongX(i % 2, i, i - i % 2, 0.01, &graph);
  const CycleStage stage(graph);
  EXPECT_THAT(
      FindRuns(stage.finder, kLoopClosure, Components::Ones(), stage.blank),
      testing::ElementsAre(testing::SizeIs(280)));
}

TEST(NoiseComponents, AreFoundForEachUnitAmongFalseLoopClosures) {
  Drive drive(Drive::Laps(300, 100), {0.01, 0.05});
  drive.CloseLaps(100);
  for (int i = 0; i < 200; ++i) drive.AddFalseRun(1);
  for (Odometry& edge : drive.graph.odometry) edge.noise.sigma = {1, 1, {}};
  const Components sigmas =
      CycleStage(drive.graph).Noise().of_terms.cwiseSqrt();
  for (const Eigen::Index source : {kTrusted, kLoopClosure}) {
    EXPECT_NEAR(sigmas[2 * source], 0.05, 0.02) << source;
    EXPECT_NEAR(sigmas[2 * source + 1], 0.01, 0.004) << source;
  }
}

TEST(NoiseComponents, TellNoisyLoopClosuresFromGoodOdometry) {
  Drive drive(Drive::Laps(300, 100), {0.002, 0.02});
  drive.CloseLaps(100);
  Random random(1, 1);
  for (size_t i = 299; i < drive.graph.odometry.size(); ++i)
    drive.graph.odometry[i].from_from_to.translation += random.Normal3(0.4);
  const Components sigmas =
      CycleStage(drive.graph).Noise().of_terms.cwiseSqrt();
  EXPECT_LT(sigmas[0], 3);
  EXPECT_NEAR(sigmas[2 * Eigen::Index{kLoopClosure}], 20, 4);
  EXPECT_LT(sigmas[2 * Eigen::Index{kLoopClosure} + 1], 2);
}

TEST(NoiseComponents, ReweightDividesEachUnitsChi2ByItsVariance) {
  Graph graph = PosesOnALine({0, 1});
  StepAlongX(0, 1, 1.3, 0.1, &graph).from_from_to.rotation =
      ExpRotation({0.02, 0, 0});
  Stage stage(graph);
  Term& edge = stage.model.terms[0];
  EXPECT_NEAR(TermChi2(edge, stage.state), 9 + 4, 1e-3);
  Reweight(9, 2, &stage.model, &edge);
  EXPECT_NEAR(TermChi2(edge, stage.state), 1 + 2, 1e-3);
}

TEST(Runs, AreTheNeighboursThatAgree) {
  Drive drive(Drive::Laps(200, 100), {0.002, 0.02});
  for (int i = 0; i < 30; ++i) {
    Odometry& edge = drive.Link(i, i + 100);
    // The middle ten are aliased, and the last is wrong by itself.
    if (i / 10 == 1 || i == 29) {
      const Rigid3 shift = {{1, 0, 0, 0}, {0, 0, i == 29 ? -3.0 : 3.0}};
      edge.from_from_to = shift * edge.from_from_to;
    }
  }
  const CycleStage stage(drive.graph);
  EXPECT_THAT(
      FindRuns(stage.finder, kLoopClosure, Components::Ones(), stage.blank),
      testing::UnorderedElementsAre(Range(199, 10), Range(209, 10),
                                    Range(219, 9), Range(228, 1)));
}

}  // namespace
}  // namespace quadopt
