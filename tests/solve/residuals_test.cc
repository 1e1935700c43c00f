#include "quadopt/solve/residuals.h"

#include "solve/stage.h"

namespace quadopt {
namespace {

TEST(Residuals, GiveEachMeasurementsErrorInItsUnitsAndItsShareOfChi2) {
  Graph graph = StrainedTriangle();
  graph.odometry[2].line = 7;
  const Summary summary = Optimize({}, &graph);
  const std::vector<Residual> residuals = Residuals(graph, {}, summary);
  ASSERT_EQ(residuals.size(), 3);
  for (const Residual& residual : residuals) {
    EXPECT_EQ(residual.list, "odometry");
    EXPECT_NEAR(residual.translation_error, 0.1, 1e-4);
    EXPECT_NEAR(residual.rotation_error, 0, 1e-9);
    EXPECT_NEAR(residual.chi2, 1, 1e-3);
    EXPECT_EQ(residual.rank, 6);
    EXPECT_FALSE(residual.rejected);
  }
  EXPECT_EQ(residuals[2].line, 7);
  EXPECT_EQ(Name(residuals[2]), "the edge from pose 0 to pose 2");
}

TEST(Residuals, SplitAViewsErrorAndSkipWhatHasNoValue) {
  Graph graph = PosesOnALine({1, 0});
  graph.poses[1].world_from_pose.reset();
  graph.landmarks.push_back(
      {0, ShapeType::kCylinder, ToRecord(PoleAt({5, 0, 0})), false, {}});
  for (const Id pose : {1, 0}) {
    Observation& seen = graph.observations.emplace_back();
    seen.pose = pose;
    seen.shape =
        ToRecord(PoleAt({4, 0.2, 0}, {std::sin(0.1), 0, std::cos(0.1)}));
    seen.shape.size = {0.35};
  }
  Summary summary;
  summary.rejected = {1};
  const std::vector<Residual> residuals = Residuals(graph, {}, summary);
  ASSERT_EQ(residuals.size(), 1);
  EXPECT_EQ(residuals[0].index, 1);
  EXPECT_TRUE(residuals[0].rejected);
  EXPECT_NEAR(residuals[0].translation_error, 0.2, 1e-9);
  EXPECT_NEAR(residuals[0].rotation_error, std::sin(0.1), 1e-9);
  EXPECT_NEAR(residuals[0].size_error, 0.05, 1e-9);
  EXPECT_TRUE(residuals[0].place.value().isApprox(Eigen::Vector3d(5, 0.2, 0)));
}

}  // namespace
}  // namespace quadopt
