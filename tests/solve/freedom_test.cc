#include "solve/scene.h"

namespace quadopt {
namespace {

Vector6d SlideAlong(const Eigen::Vector3d& direction) {
  return (Vector6d() << direction, 0, 0, 0).finished();
}

// As the shift of the world's origin, and the turn.
Vector6d TurnAbout(const Eigen::Vector3d& axis,
                   const Eigen::Vector3d& through = {0, 0, 0}) {
  return (Vector6d() << through.cross(axis), axis).finished();
}

// Solves, and expects exactly the poses from `first` on to be free, along
// exactly `motions`; and those up to `last_unmoved` not to have moved that way.
Summary ExpectFree(Scene* scene, int first,
                   const std::vector<Vector6d>& motions,
                   int last_unmoved = 1000) {
  const Graph before = scene->graph;
  Summary summary = Optimize({}, &scene->graph);
  EXPECT_EQ(summary.status, Status::kConverged);
  EXPECT_EQ(summary.free_poses.size(), scene->poses.size() - first);
  for (const FreeDirections& free : summary.free_poses) {
    EXPECT_GE(free.id, first);
    EXPECT_EQ(free.directions.size(), motions.size()) << "pose " << free.id;
    const Rigid3 pose = *scene->graph.poses[free.id].world_from_pose;
    const Vector6d moved =
        StepBetween(pose, *before.poses[free.id].world_from_pose);
    Matrix6d projector = Matrix6d::Zero();
    for (const std::vector<double>& numbers : free.directions) {
      const Vector6d direction = Vector6d::Map(numbers.data());
      EXPECT_NEAR(direction.norm(), 1, 1e-9);
      EXPECT_LT(free.id <= last_unmoved ? std::abs(direction.dot(moved)) : 0,
                1e-4)
          << "pose " << free.id;
      projector += direction * direction.transpose();
    }
    for (const Vector6d& motion : motions) {
      Vector6d own;
      own << pose.rotation.conjugate() *
                 (motion.head<3>() + motion.tail<3>().cross(pose.translation))
                     .eval(),
          pose.rotation.conjugate() * motion.tail<3>().eval();
      EXPECT_GT((projector * own.normalized()).norm(), 0.999)
          << "pose " << free.id;
    }
  }
  return summary;
}

std::vector<int> AddCorridor(Scene* scene) {
  return {scene->AddLandmark(PlaneAt({0, 0, -1}, {0, 0, 1})),
          scene->AddLandmark(PlaneAt({0, 0, 2}, {0, 0, 1})),
          scene->AddLandmark(PlaneAt({0, -1, 0}, {0, 1, 0})),
          scene->AddLandmark(PlaneAt({0, 2, 0}, {0, 1, 0}))};
}

// Seed 0 is exact; the others have noise, so that no two walls are parallel.
class Freedoms : public testing::TestWithParam<int> {
 protected:
  Scene scene_{GetParam() == 0 ? 0.0 : 1.0, GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Seeds, Freedoms, testing::Range(0, 4));

TEST_P(Freedoms, ACorridorLeavesOneSlide) {
  scene_.Walk(12, AddCorridor(&scene_));
  const Summary summary = ExpectFree(&scene_, 1, {SlideAlong({1, 0, 0})});
  EXPECT_THAT(summary, Warns("free_directions", OfPoses(IdsFrom(1, 11)),
                             Says("can each slide along (1, ")));
  EXPECT_THAT(summary, Warns("free_directions", Says("only planes parallel")));
  EXPECT_THAT(summary.free_landmarks, testing::IsEmpty());
}

TEST_P(Freedoms, WithNoGuessAFreeSlideStaysBesideItsNeighbour) {
  scene_.Walk(40, AddCorridor(&scene_));
  scene_.DropGuesses();
  EXPECT_EQ(Optimize({}, &scene_.graph).free_poses.size(), 39);
  for (const Pose& pose : scene_.graph.poses) {
    EXPECT_LT(std::abs(pose.world_from_pose->translation.x()), 0.5);
  }
}

TEST_P(Freedoms, AnEndWallOrOdometryLeavesNone) {
  Scene linked = scene_;
  std::vector<int> landmarks = AddCorridor(&scene_);
  landmarks.push_back(scene_.AddLandmark(PlaneAt({15, 0, 0}, {1, 0, 0})));
  scene_.Walk(12, landmarks);
  ExpectFree(&scene_, 12, {});
  linked.Walk(12, AddCorridor(&linked));
  for (int i = 1; i < 12; ++i) linked.Link(i - 1, i);
  ExpectFree(&linked, 12, {});
}

TEST_P(Freedoms, AFarWallHidesNoTurn) {
  scene_.Walk(3, scene_.AddCorner({-300, -2, -1}));
  ExpectFree(&scene_, 3, {});
}

TEST_P(Freedoms, ALoneFloorLeavesTwoSlidesAndATurn) {
  scene_.Walk(6, {scene_.AddLandmark(PlaneAt({0, 0, -1}, {0, 0, 1}))});
  ExpectFree(
      &scene_, 1,
      {SlideAlong({1, 0, 0}), SlideAlong({0, 1, 0}), TurnAbout({0, 0, 1})});
}

TEST_P(Freedoms, AFloorAndCeilingLeaveTheSame) {
  const std::vector<int> corridor = AddCorridor(&scene_);
  scene_.Walk(6, {corridor[0], corridor[1]});
  const Summary summary = ExpectFree(
      &scene_, 1,
      {SlideAlong({1, 0, 0}), SlideAlong({0, 1, 0}), TurnAbout({0, 0, 1})});
  EXPECT_THAT(summary, Warns("free_directions", OfLandmarks(IdsFrom(2, 3)),
                             Says("no measurement touches")));
}

TEST_P(Freedoms, ASinglePoleLeavesASlideAndATurnAroundIt) {
  scene_.Walk(6, {scene_.AddLandmark(PoleAt({2, 3, 0}))});
  const Summary summary = ExpectFree(
      &scene_, 1, {SlideAlong({0, 0, 1}), TurnAbout({0, 0, 1}, {2, 3, 0})});
  if (GetParam() == 0) {
    EXPECT_THAT(summary,
                Warns("free_directions",
                      Says("slide along (0, 0, 1), and turn about (0, 0, "
                           "1) through (2, 3, 0)")));
  }
}

TEST_P(Freedoms, AFarGuessDoesNotDragAPoseOffItsCircle) {
  scene_.Walk(6, {scene_.AddLandmark(PoleAt({2, 3, 0}))});
  for (int i = 1; i < 6; ++i)
    scene_.graph.poses[i].world_from_pose->translation.x() += 20;
  const Summary summary = Optimize({}, &scene_.graph);
  EXPECT_EQ(summary.free_poses.size(), 5);
  EXPECT_LT(summary.final_chi2, 20);
}

TEST_P(Freedoms, AWedgeIsNoCorridor) {
  scene_.Walk(10, {scene_.AddLandmark(PlaneAt({0, 0, -1}, {0, 0, 1})),
                   scene_.AddLandmark(PlaneAt({0, -2, 0}, {0, 1, 0})),
                   scene_.AddLandmark(PlaneAt(
                       {0, 2, 0}, {GetParam() == 0 ? 0.02 : 0.1, 1, 0}))});
  for (int i = 1; i < 10; ++i)
    scene_.graph.poses[i].world_from_pose->translation.x() += 1;
  ExpectFree(&scene_, 10, {});
  EXPECT_LT(scene_.PoseError(), GetParam() == 0 ? 1e-6 : 1.5);
}

TEST_P(Freedoms, PointsInARowLeaveATurn) {
  scene_.Walk(6, {scene_.AddLandmark(PointAt({0, 3, 0})),
                  scene_.AddLandmark(PointAt({2, 3, 0})),
                  scene_.AddLandmark(PointAt({5, 3, 0}))});
  ExpectFree(&scene_, 1, {TurnAbout({1, 0, 0}, {0, 3, 0})});
}

TEST_P(Freedoms, PosesTiedByOdometrySlideTogether) {
  scene_.Walk(10, AddCorridor(&scene_));
  for (int i = 1; i < 10; ++i) {
    if (i != 4) scene_.Link(i - 1, i);
  }
  EXPECT_THAT(
      ExpectFree(&scene_, 4, {SlideAlong({1, 0, 0})}, 4),
      Warns("free_directions", OfPoses(IdsFrom(4, 9)), Says("together slide")));
}

TEST_P(Freedoms, ASecondRoomIsFreeAsAWhole) {
  std::vector<Vector6d> all;
  all.reserve(6);
  for (int i = 0; i < 6; ++i) all.emplace_back(Vector6d::Unit(i));
  for (const bool anchored : {true, false}) {
    Scene scene = scene_;
    scene.Walk(4, scene.AddCorner(), anchored);
    scene.Walk(5, scene.AddCorner({18, -2, -1}), false, {20, 0, 0});
    const Summary summary = ExpectFree(&scene, 4, all, 4);
    EXPECT_THAT(summary, Warns("free_directions", OfPoses(IdsFrom(4, 8)),
                               Says("together move and turn freely: "
                                    "no measurement connects")));
    EXPECT_EQ(summary.held_poses,
              (anchored ? std::vector<Id>{4} : std::vector<Id>{0, 4}));
    ASSERT_EQ(summary.free_landmarks.size(), 3);
    EXPECT_EQ(summary.free_landmarks[0].directions.size(), 3);
  }
}

TEST_P(Freedoms, OnePositionPriorLeavesThreeTurns) {
  scene_.Walk(5, scene_.AddCorner(), false);
  PosePrior& prior = scene_.graph.priors.emplace_back();
  prior.pose = 2;
  prior.position = scene_.poses[2].translation;
  prior.noise.sigma.translation = 0.1;
  const Eigen::Vector3d at = *prior.position;
  ExpectFree(&scene_, 0,
             {TurnAbout({1, 0, 0}, at), TurnAbout({0, 1, 0}, at),
              TurnAbout({0, 0, 1}, at)},
             0);
}

TEST(Freedom, AnUnobservedPoseKeepsItsValueOrItsLackOfOne) {
  Scene scene;
  scene.Walk(3, scene.AddCorner());
  scene.AddPose({9, 9, 9});
  scene.AddPose({9, 9, 9});
  scene.graph.poses[4].world_from_pose.reset();
  const Rigid3 before = *scene.graph.poses[3].world_from_pose;
  const Summary summary = Optimize({}, &scene.graph);
  EXPECT_THAT(summary, Warns("free_directions", OfPoses(IdsFrom(3, 4)),
                             Says("no measurement touches")));
  EXPECT_EQ(scene.graph.poses[3].world_from_pose->translation,
            before.translation);
  EXPECT_FALSE(scene.graph.poses[4].world_from_pose);
}

TEST(Freedom, AVagueMeasurementStillConstrains) {
  Scene scene(1);
  scene.Walk(6, AddCorridor(&scene));
  for (int i = 1; i < 6; ++i) {
    PosePrior& prior = scene.graph.priors.emplace_back();
    prior.pose = i;
    prior.position = scene.poses[i].translation;
    prior.noise.sigma.translation = 30;
  }
  ExpectFree(&scene, 6, {});
}

TEST(Freedom, AFewFreePosesInALargeGraphArePinnedOnTheSpot) {
  Scene scene(1);
  const std::vector<int> corridor = AddCorridor(&scene);
  std::vector<int> closed = corridor;
  closed.push_back(scene.AddLandmark(PlaneAt({-3, 0, 0}, {1, 0, 0})));
  scene.Walk(150, closed);
  scene.Walk(2, corridor, false);
  EXPECT_LE(ExpectFree(&scene, 150, {SlideAlong({1, 0, 0})}).iterations, 8);
}

}  // namespace
}  // namespace quadopt
