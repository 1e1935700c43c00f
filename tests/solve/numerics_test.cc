// Information and geometry at the edge of what doubles, or the data, can tell.

#include <fmt/format.h>

#include "solve/pose_graphs.h"

namespace quadopt {
namespace {

UpperTriangle Diagonal(const Vector6d& information) {
  return ToUpperTriangle(Matrix6d(information.asDiagonal()));
}

// A loop whose even edges are exact. `rigid` is their information on each row,
// or 0 to keep the ordinary.
Drive RingOfLinks(const Vector6d& rigid) {
  Drive drive(Drive::Laps(100, 100), {0.03, 0.05});
  drive.Link(99, 0);
  const Vector6d ordinary =
      (Vector6d() << 400, 400, 400, 1111, 1111, 1111).finished();
  for (int i = 0; i < 100; i += 2) {
    Odometry& link = drive.graph.odometry[i];
    link.from_from_to = Inverse(drive.truth[i]) * drive.truth[i + 1];
    link.noise = {{}, Diagonal(rigid.cwiseMax(ordinary))};
  }
  return drive;
}

TEST(RigidLinks, ReachTheOptimumOverTheWholeRange) {
  const Vector6d planar = (Vector6d() << 0, 0, 1, 1, 1, 0).finished();
  for (const Vector6d& rows : {Vector6d::Ones().eval(), planar}) {
    // At 1e8 a link is as good as rigid, and still solved as any other edge.
    Drive moderate = RingOfLinks(1e8 * rows);
    const double expected = Optimize({}, &moderate.graph).final_chi2;
    for (const double information : {1e10, 1e12, 1e14, 1e16}) {
      for (const Initialization start :
           {Initialization::kAuto, Initialization::kGiven}) {
        Drive drive = RingOfLinks(information * rows);
        Options options;
        options.initialization = start;
        const Summary summary = Optimize(options, &drive.graph);
        EXPECT_EQ(summary.status, Status::kConverged);
        EXPECT_LT(summary.iterations, 100);
        EXPECT_NEAR(summary.final_chi2 / expected, 1, 1e-3) << information;
        // The values that were written have that chi2 under the stated
        // information.
        options.max_iterations = 0;
        EXPECT_NEAR(Optimize(options, &drive.graph).final_chi2 / expected, 1,
                    1e-3)
            << information;
      }
    }
  }
}

TEST(RigidLinks, ThatContradictEachOtherShareTheErrorByTheirInformation) {
  Drive drive(Drive::Laps(10, 100), {0.01, 0.05});
  for (const double weight : {1, 3}) {
    Odometry& link = drive.Link(4, 5);
    link.from_from_to = {Eigen::Quaterniond::Identity(),
                         {2 + weight * 1e-3, 0, 0}};
    link.noise = {{}, Diagonal(Vector6d::Constant(weight * 1e10))};
  }
  EXPECT_EQ(Optimize({}, &drive.graph).status, Status::kConverged);
  const Vector6d step = StepBetween(*drive.graph.poses[4].world_from_pose,
                                    *drive.graph.poses[5].world_from_pose);
  EXPECT_NEAR(step.x(), 2.0025, 2e-6);
}

TEST(RigidLinks, AddNothingToCovariances) {
  Drive drive(Drive::Laps(4, 100), {0.01, 0.05});
  drive.graph.odometry[0].noise = {{}, Diagonal(Vector6d::Constant(1e16))};
  Options options;
  options.covariance = true;
  Optimize(options, &drive.graph);
  EXPECT_LT(drive.graph.poses[1].uncertainty.covariance[0], 1e-10);
  EXPECT_NEAR(drive.graph.poses[2].uncertainty.covariance[0], 0.05 * 0.05,
              1e-8);
}

// Observations are never softened, so here damping alone stalls the descent.
TEST(Convergence, IsNotClaimedWhereDampingHasStalled) {
  Scene scene(1);
  const int point = scene.AddLandmark(PointAt({1, 2, 3}));
  scene.AddPose({0, 0, 0}, true);
  scene.See(scene.AddPose({1, 0, 0}), {point});
  scene.graph.observations[0].noise.sigma.translation = 1e-7;
  scene.Link(0, 1);
  Pose& pose = scene.graph.poses[1];
  pose.world_from_pose =
      scene.poses[1] * Rigid3{ExpRotation({0, 0, 1}), {0, 0, 0}};
  scene.graph.landmarks[0].shape.position =
      *pose.world_from_pose * *scene.graph.observations[0].shape.position;
  Options options;
  options.initialization = Initialization::kGiven;
  const Summary summary = Optimize(options, &scene.graph);
  // With no redundancy, the only stationary point has a chi2 of zero.
  EXPECT_EQ(summary.status == Status::kConverged, summary.final_chi2 < 1e-3)
      << summary.final_chi2;
}

TEST(StraightRoad, KeepsItsRollAndSaysSo) {
  for (int seed = 1; seed <= 6; ++seed) {
    std::vector<Rigid3> road(100);
    for (int i = 0; i < 100; ++i) road[i].translation.x() = 2 * i;
    Drive drive(road, {0.001, 0.03}, seed);
    drive.AddFixes(3, 0.5);
    // The guess is upright, in a frame of its own.
    const Rigid3 elsewhere{ExpRotation({0, 0, seed * M_PI / 6}), {100, 0, 0}};
    for (Pose& pose : drive.graph.poses)
      pose.world_from_pose = elsewhere * *pose.world_from_pose;
    const Summary summary = Optimize({}, &drive.graph);
    EXPECT_THAT(summary,
                Warns("free_directions", Says("together turn about (1, 0, 0)")))
        << seed;
    EXPECT_LT(drive.graph.poses[50].world_from_pose->rotation.angularDistance(
                  road[50].rotation),
              0.05)
        << seed;
  }
}

TEST(StraightRoad, GetsItsRollFromGravityOrFromABend) {
  std::vector<Rigid3> road(100);
  for (int i = 0; i < 100; ++i) road[i].translation.x() = 2 * i;
  Drive level(road, {0.001, 0.03});
  PosePrior& gravity = level.graph.priors.emplace_back();
  gravity.world_direction = gravity.measured_direction =
      Eigen::Vector3d::UnitZ();
  gravity.noise.sigma.rotation = 0.01;
  for (Drive drive : {level, Drive(Drive::Laps(100, 2000), {0.001, 0.03})}) {
    drive.AddFixes(3, 0.5);
    const Rigid3 rolled{ExpRotation({1, 0, 0}), {0, 0, 0}};
    for (Pose& pose : drive.graph.poses)
      pose.world_from_pose = rolled * *pose.world_from_pose;
    EXPECT_THAT(Optimize({}, &drive.graph).diagnostics, testing::IsEmpty());
    EXPECT_LT(drive.graph.poses[50].world_from_pose->rotation.angularDistance(
                  drive.truth[50].rotation),
              0.15);
  }
}

TEST(RoundedInformation, HasTheRankThatItsDigitsShow) {
  Random random(1, 0);
  for (int trial = 0; trial < 20; ++trial) {
    const int rank = 3 + trial % 3;
    Matrix6d root = Matrix6d::Zero();
    for (int row = 0; row < rank; ++row)
      root.row(row) << random.Normal3(10).transpose(),
          random.Normal3(10).transpose();
    const auto count_free = [&](const char* format) {
      Drive drive(Drive::Laps(2, 100), {0.01, 0.05});
      UpperTriangle& information = drive.graph.odometry[0].noise.information;
      drive.graph.odometry[0].noise.sigma = {};
      const Matrix6d weak = 1e-5 * Matrix6d::Identity();
      information = ToUpperTriangle(root.transpose() * root + weak);
      for (size_t i = 0; i < information.size(); ++i) {
        // As a g2o file prints it: in half angles.
        const double units =
            i >= 15                                              ? 4
            : (i >= 3 && i < 6) || (i >= 8 && i < 11) || i >= 12 ? 2
                                                                 : 1;
        information[i] = std::stod(fmt::format(fmt::runtime(format),
                                               information[i] * units)) /
                         units;
      }
      const Summary summary = Optimize({}, &drive.graph);
      return summary.free_poses.empty()
                 ? 0
                 : summary.free_poses[0].directions.size();
    };
    EXPECT_EQ(count_free("{:.6g}"), 6 - rank) << trial;
    EXPECT_EQ(count_free("{:.17g}"), 0) << trial;
  }
}

}  // namespace
}  // namespace quadopt
