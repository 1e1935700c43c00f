#include "quadopt/geometry/planar.h"

#include "solve/pose_graphs.h"

namespace quadopt {
namespace {

constexpr double kTurnSigma = 0.01;
constexpr double kShiftSigma = 0.05;

// Three laps of a circle in the plane, with true sigmas and no guess but the
// first pose's.
class PlanarLaps {
 public:
  static constexpr int kPoses = 90;
  static constexpr int kLap = 30;

  explicit PlanarLaps(int seed) : random_(seed, 0) {
    graph.planar = true;
    for (int i = 0; i < kPoses; ++i) {
      const double angle = 2 * M_PI * i / kLap;
      truth.push_back(
          PlanarPose(10 * std::cos(angle), 10 * std::sin(angle), angle + 2));
      graph.poses.emplace_back().id = i;
    }
    graph.poses[0].world_from_pose = truth[0];
    graph.poses[0].fixed = true;
  }

  void Link(int from, int to, const Rigid3& lie = {}) {
    const Eigen::Vector3d noise = random_.Normal3(1);
    const Rigid3 miss =
        PlanarPose(kShiftSigma * noise.x(), kShiftSigma * noise.y(),
                   kTurnSigma * noise.z());
    graph.odometry.push_back({from,
                              to,
                              Inverse(truth[from]) * truth[to] * miss * lie,
                              {{kTurnSigma, kShiftSigma, {}}, {}}});
  }

  void AddOdometry(bool with_loops) {
    for (int i = 1; i < kPoses; ++i) Link(i - 1, i);
    for (int i = kLap; with_loops && i < kPoses; ++i) Link(i - kLap, i);
  }

  // Points round the circle, of which each pose sees the nearest few.
  void AddPoints(int seen) {
    for (int i = 0; i < kLap; ++i) {
      points.push_back(truth[i] * Eigen::Vector3d(1, i % 2 == 0 ? 3 : -3, 0));
      graph.landmarks.emplace_back().id = i;
    }
    for (int i = 0; i < kPoses * seen; ++i) {
      Observation& observation = graph.observations.emplace_back();
      observation.pose = i / seen;
      observation.landmark = (i / seen + i % seen) % kLap;
      observation.shape.position = Noisy(Inverse(truth[observation.pose]) *
                                         points[observation.landmark]);
      observation.noise.sigma.translation = kShiftSigma;
    }
  }

  Eigen::Vector3d Noisy(const Eigen::Vector3d& position) {
    return position +
           random_.Normal3(kShiftSigma).cwiseProduct(Eigen::Vector3d(1, 1, 0));
  }

  // Also checks that everything is exactly in the plane.
  Summary Solve(const Options& options = {}) {
    Summary summary = Optimize(options, &graph);
    EXPECT_EQ(summary.status, Status::kConverged);
    EXPECT_NO_THROW(Validate(graph));
    return summary;
  }

  Vector6d ErrorOf(int pose) const {
    return StepBetween(*graph.poses[pose].world_from_pose, truth[pose]);
  }

  double WorstShift() const {
    double worst = 0;
    for (int i = 0; i < kPoses; ++i)
      worst = std::max(worst, ErrorOf(i).head<3>().norm());
    return worst;
  }

  Graph graph;
  std::vector<Rigid3> truth;
  std::vector<Eigen::Vector3d> points;

 private:
  Random random_;
};

TEST(Planar, PriorsThatDisagreeAreNamedAsAnchors) {
  PlanarLaps laps(1);
  laps.AddOdometry(true);
  laps.graph.poses[0].fixed = false;
  for (const int pose : {0, 45}) {
    PosePrior& prior = laps.graph.priors.emplace_back();
    prior.pose = pose;
    prior.position = laps.truth[pose].translation;
    prior.quaternion = laps.truth[pose].rotation;
    prior.noise.sigma = {0.001, 0.001, {}};
  }
  laps.graph.priors[1].position->x() += 10;
  EXPECT_THAT(laps.Solve(), Warns("anchor_conflict"));
}

TEST(Planar, PosesHaveThreeDegreesOfFreedomAndNoneIsFree) {
  PlanarLaps laps(1);
  laps.AddOdometry(true);
  Graph copy = laps.graph;
  const Summary summary = laps.Solve();
  EXPECT_EQ(summary.degrees_of_freedom, 3 * 60);
  EXPECT_NEAR(summary.final_chi2, 3 * 60, 60);
  EXPECT_THAT(summary.diagnostics, testing::IsEmpty());
  Options autodiff;
  autodiff.jacobians = Jacobians::kAutodiff;
  const Summary other = Optimize(autodiff, &copy);
  EXPECT_THAT(other.history,
              testing::Pointwise(testing::DoubleNear(1e-7), summary.history));
}

TEST(Planar, TwoPointsPlaceAPoseWithNoGuessOrOdometry) {
  for (const int seen : {3, 5}) {
    PlanarLaps laps(seen);
    laps.AddPoints(seen);
    const Summary summary = laps.Solve();
    EXPECT_EQ(summary.degrees_of_freedom, 2 * 90 * seen - 3 * 89 - 2 * 30);
    EXPECT_NEAR(summary.final_chi2 / summary.degrees_of_freedom, 1, 0.3);
    EXPECT_THAT(summary.diagnostics, testing::IsEmpty());
  }
}

TEST(Planar, CovariancesAreCalibratedAndZeroOutOfThePlane) {
  constexpr int kWorlds = 100;
  double nees = 0;
  for (int seed = 1; seed <= kWorlds; ++seed) {
    PlanarLaps laps(seed);
    laps.AddOdometry(false);
    laps.AddPoints(2);
    Options options;
    options.covariance = true;
    laps.Solve(options);
    Matrix6d covariance =
        FromUpperTriangle(laps.graph.poses[45].uncertainty.covariance);
    ASSERT_TRUE(covariance.middleRows<3>(2).isZero(0));
    ASSERT_TRUE(
        FromUpperTriangle(laps.graph.landmarks[0].uncertainty.covariance)
            .row(2)
            .isZero(0));
    covariance.diagonal().segment<3>(2).setOnes();
    nees +=
        laps.ErrorOf(45).dot(covariance.inverse() * laps.ErrorOf(45)) / kWorlds;
  }
  // Three standard errors of the mean of chi-square variables.
  EXPECT_NEAR(nees, 3, 3 * std::sqrt(6.0 / kWorlds));
}

TEST(Planar, FalseLoopsFixesAndObservationsAreRejected) {
  PlanarLaps laps(1);
  laps.AddOdometry(true);
  laps.AddPoints(4);
  const size_t right = laps.graph.odometry.size();
  for (int i = 0; i < 12; ++i)
    laps.Link(3 * i, 89 - 4 * i, PlanarPose(2 + i, -3, 0.3 * i));
  for (int i = 0; i < PlanarLaps::kPoses; i += 3) {
    PosePrior& fix = laps.graph.priors.emplace_back();
    fix.pose = i;
    fix.position = laps.Noisy(laps.truth[i].translation) +
                   Eigen::Vector3d(i == 30 ? 8 : 0, 0, 0);
    fix.noise.sigma.translation = kShiftSigma;
  }
  laps.graph.observations[100].shape.position->x() += 3;
  const Summary summary = laps.Solve(Robust());
  EXPECT_EQ(summary.rejected_odometry, Range(right, 12));
  EXPECT_THAT(summary.rejected_priors, testing::ElementsAre(10));
  EXPECT_THAT(summary.rejected, testing::ElementsAre(100));
  EXPECT_LT(laps.WorstShift(), 3 * kShiftSigma);
}

TEST(Planar, PriorsOnTwoPointsTurnTheMapFromAnyHeading) {
  PlanarLaps laps(1);
  laps.AddOdometry(true);
  laps.AddPoints(3);
  laps.graph.poses[0].fixed = false;
  laps.graph.poses[0].world_from_pose =
      PlanarPose(5000, 0, M_PI) * laps.truth[0];
  for (const int point : {0, 15})
    laps.graph.landmark_priors.push_back(
        {point, {}, {}, {}, {{{}, 0.001, {}}, {}}, 0, laps.points[point]});
  EXPECT_THAT(laps.Solve().diagnostics, testing::IsEmpty());
  EXPECT_LT(laps.WorstShift(), 0.5);
}

TEST(Planar, OneFixLeavesOnlyTheHeadingFree) {
  PlanarLaps laps(1);
  laps.AddOdometry(true);
  laps.graph.poses[0].fixed = false;
  PosePrior& fix = laps.graph.priors.emplace_back();
  fix.position = laps.truth[0].translation;
  fix.noise.sigma.translation = 1;
  const Summary summary = laps.Solve();
  EXPECT_THAT(summary, Warns("free_directions",
                             Says("turn about (0, 0, 1) through (10, 0, 0)")));
  ASSERT_EQ(summary.free_poses.size(), PlanarLaps::kPoses);
  ASSERT_EQ(summary.free_poses[0].directions.size(), 1);
  EXPECT_NEAR(std::abs(summary.free_poses[0].directions[0].at(5)), 1, 1e-9);
  EXPECT_LT(laps.ErrorOf(0).norm(), 1e-4);
}

}  // namespace
}  // namespace quadopt
