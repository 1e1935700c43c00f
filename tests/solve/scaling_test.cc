// Shapes of graph whose work must follow their size. Work is counted in
// iterations and in the operations of a factorization, never in seconds.

#include "quadopt/graph/edit.h"
#include "solve/scene.h"

namespace quadopt {
namespace {

// Its guess is dead reckoning, bent by radians.
SimulationOptions DriftingRing() {
  SimulationOptions world;
  world.world = WorldKind::kRing;
  world.poses = 3000;
  world.landmarks = 600;
  world.odometry_noise.rotation = 0.04;
  return world;
}

void ExpectOptimumWithin(int iterations, Simulation simulation) {
  const Summary summary = Optimize({}, &simulation.graph);
  EXPECT_EQ(summary.status, Status::kConverged);
  EXPECT_LE(summary.iterations, iterations);
  EXPECT_NEAR(summary.final_chi2 / Optimize({}, &simulation.truth).final_chi2,
              1, 1e-5);
}

Simulation Closed(const SimulationOptions& world) {
  Simulation simulation = Simulate(world);
  MergeLandmarks(SameLandmarks(world), &simulation.graph);
  MergeLandmarks(SameLandmarks(world), &simulation.truth);
  return simulation;
}

TEST(Scaling, AnOpenPathIsUnbentInAFewSteps) {
  ExpectOptimumWithin(3, Simulate(DriftingRing()));
}

TEST(Scaling, ARingIsClosedInAFewSteps) {
  SimulationOptions world = DriftingRing();
  world.poses = 8000;
  world.landmarks = 1600;
  world.observations_per_pose = 4;
  ExpectOptimumWithin(5, Closed(world));
}

TEST(Scaling, AFloorAddsLittleWorkAmongShortLivedLandmarks) {
  SimulationOptions world;
  world.world = WorldKind::kBuilding;
  world.poses = 500;
  world.landmarks = 2000;
  world.classes = {ShapeClass::kPoint};
  world.odometry = true;
  Graph without = Simulate(world).graph;
  world.floor = true;
  Graph with = Simulate(world).graph;
  const double work = Optimize({}, &without).factorization_work;
  EXPECT_GT(work, world.poses);
  EXPECT_LT(Optimize({}, &with).factorization_work, 1.5 * work);
}

// Its factor is large enough for BLAS to use the threads too.
TEST(Scaling, TwoThreadsReachTheOptimumOfOne) {
  SimulationOptions world;
  world.world = WorldKind::kBuilding;
  world.poses = 2000;
  world.odometry = true;
  Graph graph = Simulate(world).graph;
  Graph copy = graph;
  Options options;
  options.threads = 2;
  EXPECT_NEAR(
      Optimize(options, &graph).final_chi2 / Optimize({}, &copy).final_chi2, 1,
      1e-9);
}

TEST(Scaling, LongWallsAreNotGivenUpForAGuessThatDriftsFromThem) {
  Scene scene(1);
  const std::vector<int> walls = {
      scene.AddLandmark(PlaneAt({0, 0, -2}, {0, 0, 1})),
      scene.AddLandmark(PlaneAt({0, 3, 0}, {0, 1, 0}))};
  Random random(1, 1);
  std::vector<int> points;
  for (int i = 0; i < 1000; ++i) {
    const Eigen::Vector3d place(i, 0, 0);
    points.push_back(scene.AddLandmark(PointAt(place + random.Normal3(2))));
    if (points.size() > 8) points.erase(points.begin());
    scene.AddPose(place, i == 0);
    scene.See(i, points);
    scene.See(i, walls);
    if (i > 0) scene.Link(i - 1, i);
  }
  // Each pose and its points fit each other, and twist about the path.
  for (int i = 1; i < 1000; ++i) {
    const Rigid3 twist{ExpRotation({0.006 * i, 0, 0}), {0, 0, 0}};
    scene.graph.poses[i].world_from_pose = twist * scene.poses[i];
    scene.graph.landmarks[i + 2].shape.position =
        twist * scene.shapes[i + 2].frame_from_shape.translation;
  }
  Options options;
  options.robust = RobustLoss::kGnc;
  EXPECT_LT(Optimize(options, &scene.graph).rejected.size(), 50);
}

}  // namespace
}  // namespace quadopt
