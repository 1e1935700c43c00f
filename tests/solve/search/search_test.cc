#include "quadopt/solve/search/search.h"

#include "quadopt/solve/search/starts.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

// Exact edges round a ring, and a guess that turns `laps` times on the way.
// With other than one lap, that lies in the basin of a wrong minimum.
class WoundRing : public testing::Test {
 protected:
  static constexpr int kPoses = 24;

  WoundRing() {
    graph_ = PosesOnALine(std::vector<double>(kPoses));
    for (int i = 0; i < kPoses; ++i) {
      truth_.push_back(OnCircle(i, 1));
      graph_.poses[i].world_from_pose = OnCircle(i, 2);
      StepAlongX(i, (i + 1) % kPoses, 0, 0.1, &graph_).from_from_to =
          Inverse(OnCircle(0, 1)) * OnCircle(1, 1);
    }
  }

  static Rigid3 OnCircle(int i, int laps) {
    const Eigen::Quaterniond turn =
        ExpRotation({0, 0, 2 * M_PI * laps * i / kPoses});
    return {turn, turn * Eigen::Vector3d(0, -4.0 / laps, 0) +
                      Eigen::Vector3d(0, 4.0 / laps, 0)};
  }

  static Solution SearchIn(Stage* stage) {
    return Search(stage->model, EachChi2(stage->model, stage->state),
                  &stage->context);
  }

  Graph graph_;
  std::vector<Rigid3> truth_;
};

TEST_F(WoundRing, TheSearchLeavesAWrongMinimum) {
  Stage stage(graph_);
  const Solution found = SearchIn(&stage);
  EXPECT_TRUE(found.converged());
  EXPECT_LT(stage.ErrorFrom(truth_, found.state), 1e-5);
  EXPECT_TRUE(IsExplainedByNoise(stage.model, found, false));
}

TEST_F(WoundRing, ADescentFromTheGuessStaysInItAndNoiseDoesNotExplainThat) {
  graph_.planar = true;
  Options options;
  options.initialization = Initialization::kGiven;
  Stage stage(graph_, options);
  const Solution found = SearchIn(&stage);
  // Each edge is left with a 24th of the extra lap.
  EXPECT_NEAR(found.cost / (kPoses * std::pow(2 * M_PI / kPoses / 0.01, 2)), 1,
              1e-3);
  EXPECT_FALSE(IsExplainedByNoise(stage.model, found, false));
}

TEST_F(WoundRing, TheChecksTellTheGuessFromTheAveragedStart) {
  Stage stage(graph_);
  ASSERT_TRUE(CanAverageRotations(stage.model));
  const State averaged =
      AveragedStart(stage.model, &stage.context).value().solution.state;
  EXPECT_TRUE(IsNearOptimum(stage.model, averaged));
  EXPECT_TRUE(WindAlike(stage.model, averaged, averaged));
  EXPECT_FALSE(WindAlike(stage.model, averaged, stage.state));
  EXPECT_FALSE(ShareBasin(stage.model, averaged, stage.state));
}

TEST_F(WoundRing, ThereIsNoGivenStartWithoutEveryGuess) {
  graph_.poses[5].world_from_pose.reset();
  Stage stage(graph_);
  EXPECT_FALSE(GivenStart(stage.model, &stage.context).has_value());
}

}  // namespace
}  // namespace quadopt
