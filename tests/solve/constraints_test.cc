#include "solve/scene.h"

namespace quadopt {
namespace {

PosePrior& AddPriorOn(int pose, Scene* scene) {
  PosePrior& prior = scene->graph.priors.emplace_back();
  prior.pose = pose;
  prior.noise.sigma = {0.01, 0.1, {}};
  return prior;
}

// Odometry alone, far from the origin, with no guess and no anchor yet.
Scene UnanchoredPath() {
  Scene scene;
  for (int i = 0; i < 6; ++i) {
    scene.AddPose({458074.0 + 3 * i, 5429380.0 + i * i, 160});
    if (i > 0) scene.Link(i - 1, i);
  }
  scene.DropGuesses();
  return scene;
}

TEST(Priors, PositionsAloneTurnAPathIntoPlace) {
  Scene scene = UnanchoredPath();
  for (const int i : {1, 3, 5})
    AddPriorOn(i, &scene).position = scene.poses[i].translation;
  EXPECT_THAT(Optimize({}, &scene.graph).diagnostics, testing::IsEmpty());
  EXPECT_LT(scene.PoseError(), 1e-6);
}

TEST(Priors, GravityAndTwoPositionsDoToo) {
  Scene scene = UnanchoredPath();
  for (const int i : {1, 5})
    AddPriorOn(i, &scene).position = scene.poses[i].translation;
  PosePrior& gravity = AddPriorOn(2, &scene);
  gravity.world_direction = {0, 0, -9.8};
  gravity.measured_direction =
      scene.poses[2].rotation.conjugate() * *gravity.world_direction;
  Optimize({}, &scene.graph);
  EXPECT_LT(scene.PoseError(), 1e-6);
}

TEST(Priors, AWholePoseHoldsThroughItsSensor) {
  Scene scene = UnanchoredPath();
  PosePrior& prior = AddPriorOn(3, &scene);
  prior.pose_from_sensor = {ExpRotation({0.3, 0, 1}), {0.5, 0, 2}};
  const Rigid3 sensor = scene.poses[3] * *prior.pose_from_sensor;
  prior.position = sensor.translation;
  prior.quaternion = sensor.rotation;
  EXPECT_THAT(Optimize({}, &scene.graph).held_poses, testing::IsEmpty());
  EXPECT_LT(scene.PoseError(), 1e-6);
}

TEST(Priors, OneFarPositionShiftsAPathAndDoesNotTurnIt) {
  Scene scene;
  for (int i = 0; i < 5; ++i) {
    scene.AddPose({1.0 * i, 0, 0});
    if (i > 0) scene.Link(i - 1, i);
  }
  const Rigid3 guess = *scene.graph.poses[0].world_from_pose;
  AddPriorOn(3, &scene).position = {50, 80, 0};
  EXPECT_LT(Optimize({}, &scene.graph).final_chi2, 1e-9);
  EXPECT_LT(scene.graph.poses[0].world_from_pose->rotation.angularDistance(
                guess.rotation),
            1e-6);
}

TEST(Anchors, ControlPointsFarApartPlaceAPathWithNoGuess) {
  Scene scene;
  for (int i = 0; i < 20; ++i) {
    scene.AddPose({100.0 + i, 0.05 * i * i, 0});
    if (i > 0) scene.Link(i - 1, i);
    if (i % 6 == 0)
      scene.See(i, {scene.AddLandmark(
                       PointAt({100.0 + i, i % 12 == 0 ? 3.0 : -4.0, 1}))});
  }
  scene.DropGuesses();
  for (size_t i = 0; i < scene.shapes.size(); ++i) {
    scene.graph.landmarks[i].shape = ToRecord(scene.shapes[i]);
    scene.graph.landmarks[i].fixed = true;
  }
  Options options;
  options.robust = RobustLoss::kGnc;
  EXPECT_THAT(Optimize(options, &scene.graph).rejected, testing::IsEmpty());
  EXPECT_LT(scene.PoseError(), 1e-7);
}

TEST(Anchors, FixedLandmarksLocalizePosesWithNoGuess) {
  Scene scene;
  std::vector<int> landmarks = scene.AddCorner();
  landmarks.push_back(scene.AddLandmark(PointAt({1, 2, 3})));
  scene.Walk(4, landmarks, false);
  scene.DropGuesses();
  for (const int i : landmarks) {
    scene.graph.landmarks[i].shape = ToRecord(scene.shapes[i]);
    scene.graph.landmarks[i].fixed = true;
  }
  Optimize({}, &scene.graph);
  EXPECT_LT(scene.PoseError(), 1e-8);
  EXPECT_EQ(*scene.graph.landmarks[3].shape.position, Eigen::Vector3d(1, 2, 3));
}

TEST(Mounts, AreCalibratedFromOdometryAndPlanes) {
  Scene scene;
  const std::vector<int> corner = scene.AddCorner();
  const int mount = scene.AddPose({0.2, 0.1, 0.5});
  const Rigid3 pose_from_sensor = scene.poses[mount];
  for (int i = 1; i <= 8; ++i) {
    scene.See(scene.AddPose({1.0 * i, 0.1 * i * i, 0}, i == 1), corner,
              pose_from_sensor);
    if (i > 1) scene.Link(i - 1, i);
  }
  for (Observation& observation : scene.graph.observations)
    observation.mount = mount;
  EXPECT_THAT(Optimize({}, &scene.graph).diagnostics, testing::IsEmpty());
  EXPECT_LT(scene.PoseError(), 1e-7);
}

// Two landmarks that one fixed pose sees exactly, for firmer terms to overrule.
class Squaring : public testing::Test {
 protected:
  void Start(const Shape& first, const Shape& second) {
    scene_.Walk(1, {scene_.AddLandmark(first), scene_.AddLandmark(second)});
  }
  void Relate(RelationType type) {
    scene_.graph.relations.push_back(
        {type, 0, 1, {}, {{1e-5, 1e-5, 1e-5}, {}}, 0});
  }
  LandmarkPrior& AddFirmPrior() {
    LandmarkPrior& prior = scene_.graph.landmark_priors.emplace_back();
    prior.noise.sigma = {1e-5, 1e-5, {}};
    return prior;
  }
  std::pair<Shape, Shape> Solve() {
    EXPECT_EQ(Optimize({}, &scene_.graph).status, Status::kConverged);
    const auto shapes = LandmarkShapes(scene_.graph);
    return {shapes[0].value(), shapes[1].value()};
  }

  Scene scene_;
};

TEST_F(Squaring, MakesWallsPerpendicularAndSharesTheError) {
  Start(PlaneAt({2, 0, 0}, {1, 0, 0}), PlaneAt({0, 2, 0}, {0.04, -1, 0}));
  Relate(RelationType::kPerpendicular);
  const auto [first, second] = Solve();
  EXPECT_NEAR(PrincipalDirection(first).dot(PrincipalDirection(second)), 0,
              1e-6);
  EXPECT_NEAR(std::abs(PrincipalDirection(first).y()), 0.02, 1e-3);
}

TEST_F(Squaring, StandsAPoleOnAFloor) {
  Start(PlaneAt({0, 0, -1}, {0, 0, -1}), PoleAt({0, 2, 0}, {0.03, 0, 1}));
  Relate(RelationType::kParallel);
  const auto [floor, pole] = Solve();
  EXPECT_NEAR(PrincipalDirection(floor).cross(PrincipalDirection(pole)).norm(),
              0, 1e-6);
}

TEST_F(Squaring, MergesTwoPoles) {
  Shape thicker = PoleAt({0.02, 2, 5}, {0, 0, -1});
  thicker.size.head<2>().setConstant(0.32);
  Start(PoleAt({0, 2, 0}), thicker);
  Relate(RelationType::kSame);
  const auto [first, second] = Solve();
  EXPECT_LT((Compose(first) - Compose(second)).norm(), 1e-4);
  EXPECT_NEAR(first.size[0], 0.31, 1e-5);
}

TEST_F(Squaring, MergesTwoPoints) {
  Start(PointAt({1, 0, 0}), PointAt({1, 0.02, 0}));
  Relate(RelationType::kSame);
  EXPECT_TRUE(Solve().first.frame_from_shape.translation.isApprox(
      Eigen::Vector3d(1, 0.01, 0), 1e-6));
}

TEST_F(Squaring, PutsAPlaneAtASignedDistance) {
  Start(PlaneAt({0, 0, -1.03}, {0.02, 0, -1}), PointAt({1, 0, 0}));
  LandmarkPrior& prior = AddFirmPrior();
  prior.direction = {0, 0, 2};
  prior.distance = -1;
  const Shape floor = Solve().first;
  EXPECT_NEAR(std::abs(PrincipalDirection(floor).z()), 1, 1e-9);
  EXPECT_NEAR(floor.frame_from_shape.translation.z(), -1, 1e-6);
}

TEST_F(Squaring, PutsAnAxisAtADistanceOrThroughAPoint) {
  Start(PoleAt({0, 2.03, 0}), PoleAt({3.02, 1, 0}));
  AddFirmPrior().distance = 2;
  LandmarkPrior& through = AddFirmPrior();
  through.landmark = 1;
  through.distance = 0;
  through.origin = {3, 1, 0};
  const auto [first, second] = Solve();
  EXPECT_NEAR(SlidTowards(first, {0, 0, 0}).frame_from_shape.translation.norm(),
              2, 1e-6);
  EXPECT_TRUE(SlidTowards(second, {3, 1, 0})
                  .frame_from_shape.translation.isApprox(
                      Eigen::Vector3d(3, 1, 0), 1e-6));
}

}  // namespace
}  // namespace quadopt
