#include "quadopt/solve/start/anchors.h"

#include "quadopt/solve/start/chordal_start.h"
#include "quadopt/solve/start/incremental_start.h"
#include "quadopt/solve/start/placement.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

TEST(ChordalStart, IsTheTruthWhereEdgesAreExact) {
  Scene scene;
  for (int i = 0; i < 6; ++i)
    scene.AddPose({3 * std::cos(i), 3 * std::sin(i), 0.1 * i}, i == 0);
  for (int i = 0; i < 4; ++i) scene.Link(i, i + 1);
  scene.DropGuesses();
  scene.See(5, scene.AddCorner());
  scene.See(0, {0, 1, 2});
  EXPECT_FALSE(OdometrySpansPoses(BuildModel(scene.graph, {})));
  scene.Link(4, 5);
  scene.Link(5, 0);
  const Stage stage(scene.graph);
  ASSERT_TRUE(OdometrySpansPoses(stage.model));
  EXPECT_LT(stage.ErrorFrom(scene.poses, ChordalStart(stage.model).value()),
            1e-6);
}

TEST(ChordalStart, SolvesTheTranslationsByLeastSquares) {
  const Graph graph = StrainedTriangle();
  Stage stage(graph);
  stage.state = ChordalStart(stage.model).value();
  EXPECT_NEAR(stage.XOf(1), 1.1, 1e-6);
  EXPECT_NEAR(stage.XOf(2), 2.2, 1e-6);
}

TEST(IncrementalStart, PlacesPosesThatHaveNoGuessByWhatTheySee) {
  Scene scene;
  std::vector<int> landmarks = scene.AddCorner();
  landmarks.push_back(scene.AddLandmark(PointAt({1, 4, 2})));
  scene.Walk(5, landmarks);
  scene.DropGuesses();
  Stage stage(scene.graph);
  const IncrementalStart start =
      BuildIncrementally(stage.model, 0, &stage.context);
  EXPECT_LT(stage.ErrorFrom(scene.poses, start.state), 1e-6);
  EXPECT_FALSE(start.underdetermined);
  EXPECT_THAT(start.ambiguous_poses, testing::IsEmpty());
}

// Half a turn about any of its edges leaves a corner's three planes as they
// are.
TEST(IncrementalStart, NamesAPoseThatSeesOnlyACorner) {
  Scene scene;
  scene.Walk(2, scene.AddCorner());
  scene.DropGuesses();
  Stage stage(scene.graph);
  EXPECT_THAT(
      BuildIncrementally(stage.model, 0, &stage.context).ambiguous_poses,
      testing::ElementsAre(1));
}

TEST(Placement, PutsAPointAtTheWeightedMeanOfItsViews) {
  Graph graph = PosesOnALine({0, 1});
  graph.landmarks.emplace_back();
  for (const Id pose : {0, 1}) {
    Observation& seen = graph.observations.emplace_back();
    seen.pose = pose;
    seen.shape.position = Eigen::Vector3d(5, 0, 0);
    seen.noise.sigma.translation = pose == 0 ? 1 : 2;
  }
  Stage stage(graph);
  PlaceLandmarks(stage.model, false, stage.context, &stage.state);
  EXPECT_NEAR(stage.state[2][0], (5 * 4 + 6 * 1) / 5.0, 1e-4);
}

TEST(StartAnchors, MoveAPartAsOneBodyOntoItsPositionPriors) {
  Scene scene;
  scene.AddPose({0, 0, 0});
  scene.AddPose({4, 0, 0});
  scene.AddPose({4, 3, 1});
  const Rigid3 away = {ExpRotation({0.3, -1, 2}), {40, -7, 3}};
  for (const int i : {0, 1, 2}) {
    if (i > 0) scene.Link(i - 1, i);
    scene.graph.poses[i].world_from_pose = away * scene.poses[i];
    PosePrior& prior = scene.graph.priors.emplace_back();
    prior.pose = i;
    prior.position = scene.poses[i].translation;
  }
  Stage stage(scene.graph);
  MoveToAnchors(stage.model, &stage.state);
  EXPECT_LT(stage.ErrorFrom(scene.poses, stage.state), 1e-4);
}

}  // namespace
}  // namespace quadopt
