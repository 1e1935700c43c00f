#include "quadopt/solve/uncertainty/covariance.h"

#include "quadopt/solve/uncertainty/freedom.h"
#include "quadopt/solve/uncertainty/residual_sampler.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

TEST(MarginalCovariances, AddInSeriesAndInParallelAsResistancesDo) {
  const Graph graph = StrainedTriangle();
  const Stage stage(graph);
  const auto loop = MarginalCovariances(stage.model, stage.state, {}, {});
  EXPECT_TRUE(loop.at(0).isZero(0));
  EXPECT_NEAR(loop.at(2)(0, 0), 0.01 * 2 / 3, 1e-9);

  TermMask closure;
  closure.Set(2, stage.model);
  const auto chain = MarginalCovariances(stage.model, stage.state, closure, {});
  EXPECT_NEAR(chain.at(2)(0, 0), 2 * 0.01, 1e-9);
  // Sideways, the first step's turn acts on a lever of 1 m.
  EXPECT_NEAR(chain.at(2)(1, 1), 2 * 0.01 + 0.01 * 0.01, 1e-9);
}

TEST(FindFreedom, GivesTheOneSlideAlongTwoPlanes) {
  Scene scene;
  const std::vector<int> corner = scene.AddCorner();
  scene.See(scene.AddPose({0, 0, 0}, true), corner);
  scene.See(scene.AddPose({1, 0, 0}), corner);
  scene.graph.poses[1].world_from_pose = scene.poses[1];
  for (const int i : corner)
    scene.graph.landmarks[i].shape = ToRecord(scene.shapes[i]);
  const Stage stage(scene.graph);
  EXPECT_TRUE(
      FindFreedom(stage.model, stage.state, stage.state, {}, 1).groups.empty());

  TermMask end_wall;
  end_wall.Set(5, stage.model);
  const Freedom freedom =
      FindFreedom(stage.model, stage.state, stage.state, end_wall, 1);
  ASSERT_EQ(freedom.groups.size(), 1);
  EXPECT_THAT(freedom.groups[0].variables, testing::ElementsAre(1));
  ASSERT_EQ(freedom.groups[0].motions.size(), 1);
  EXPECT_NEAR(std::abs(freedom.groups[0].motions[0].shift.x()), 1, 1e-6);
  EXPECT_TRUE(freedom.groups[0].motions[0].turn.isZero(0));
  EXPECT_EQ(CountDirections(freedom.pins), 1);
}

// In the fit, each of three equal edges keeps a third of its variance. Left
// out, the loop closure has its own and that of the two steps.
TEST(ResidualSampler, GivesTheSpreadOfAResidualInTheFitAndOutOfIt) {
  const Graph graph = StrainedTriangle();
  const Stage stage(graph);
  TermMask closure;
  closure.Set(2, stage.model);
  for (const bool is_left_out : {false, true}) {
    const ResidualSampler sampler(stage.model, stage.state,
                                  is_left_out ? closure : TermMask(),
                                  stage.model.ordering);
    ASSERT_TRUE(sampler.ok());
    const LinearizedTerm linearized = sampler.Linearized(2);
    const ResidualSampler::Samples samples = sampler.Sample(2, linearized);
    const int draws = sampler.num_draws();
    EXPECT_NEAR(samples(0, 0), is_left_out ? -3 : -1, 1e-3);
    const double variance = is_left_out ? 3 : 1.0 / 3;
    EXPECT_NEAR(samples.row(0).tail(draws).squaredNorm() / draws, variance,
                3 * variance * std::sqrt(2.0 / draws));
    EXPECT_NEAR(
        sampler.CrossCovariance(2, linearized, sampler.Influence(2))(0, 0),
        is_left_out ? 2 : 2.0 / 3, 1e-3);
  }
}

}  // namespace
}  // namespace quadopt
