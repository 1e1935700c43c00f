// Wrong loop closures and priors, and sigmas that are not true.

#include "solve/pose_graphs.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

using testing::IsEmpty;
using testing::Not;

constexpr PoseNoise kNoise = {0.01, 0.05};

struct Attack {
  int runs;
  int length;
  bool aliased;
};

// What is added, and the factor on all sigmas.
using FalseLoops = testing::TestWithParam<std::tuple<Attack, double>>;
INSTANTIATE_TEST_SUITE_P(
    Kinds, FalseLoops,
    testing::Combine(testing::Values(Attack{0, 1, false}, Attack{25, 1, false},
                                     Attack{1800, 1, false},
                                     Attack{10, 20, false},
                                     Attack{5, 20, true}),
                     testing::Values(1, 0.05, 100)));

TEST_P(FalseLoops, AreRejectedWhateverTheSigmasScale) {
  const auto [attack, factor] = GetParam();
  Drive drive(Drive::Laps(300, 100), kNoise);
  drive.CloseLaps(100);
  Graph clean = drive.graph;
  Optimize({}, &clean);
  for (int i = 0; i < attack.runs; ++i)
    drive.AddFalseRun(attack.length, attack.aliased);
  drive.ScaleSigmas(factor);
  const Summary summary = Optimize(Robust(), &drive.graph);
  EXPECT_EQ(summary.rejected_odometry,
            Range(clean.odometry.size(), attack.runs * attack.length));
  EXPECT_LT(PositionError(clean, drive.graph), 0.01);
  EXPECT_NEAR(summary.noise_scale * factor, 1, 0.15);
  EXPECT_EQ(testing::Value(summary, Warns("poor_fit", Number("noise_scale",
                                                             testing::Gt(1)))),
            factor < 1);
}

TEST(FewLoops, AreToldApartAcrossLargeDrift) {
  for (const double factor : {1, 25}) {
    for (int seed = 1; seed <= 3; ++seed) {
      Drive drive(Drive::Laps(300, 100), {0.03, 0.05}, seed);
      drive.CloseLaps(100, 13);
      const size_t right = drive.graph.odometry.size();
      for (int i = 0; i < 4; ++i) drive.AddFalseRun(1);
      drive.ScaleSigmas(factor);
      EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_odometry,
                Range(right, 4))
          << seed;
    }
  }
}

TEST(FewLoops, AFalseOneBesideRightOnesDoesNotJoinTheirRun) {
  Drive drive(Drive::Laps(300, 100), {0.03, 0.05});
  for (int first = 0; first < 200; first += 40) {
    for (int i = first; i < first + 3; ++i) drive.Link(i, i + 100);
  }
  const size_t right = drive.graph.odometry.size();
  drive.Link(20, 120);
  Odometry& wrong = drive.Link(22, 123);
  wrong.from_from_to =
      wrong.from_from_to * Rigid3{ExpRotation({0, 0, 1}), {4, 0, 0}};
  drive.ScaleSigmas(25);
  EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_odometry,
            Range(right + 1, 1));
}

TEST(FewLoops, ThePiecesOfAFalseRunDoNotVouchForEachOther) {
  for (int seed = 1; seed <= 8; ++seed) {
    Drive drive(Drive::Laps(300, 100), {0.03, 0.05}, seed);
    drive.CloseLaps(100, 13);
    std::vector<Odometry>& edges = drive.graph.odometry;
    const size_t right = edges.size();
    for (int i = 0; i < 3; ++i) {
      // No short cycle is tried across the gap.
      drive.AddFalseRun(18);
      edges.erase(edges.end() - 12, edges.end() - 6);
    }
    drive.AddFalseRun(8);
    const std::vector<int> wrong = Range(right, edges.size() - right);
    EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_odometry, wrong)
        << seed;
  }
}

TEST(FewLoops, ARunThatNothingChecksIsInDoubtOnlyBesideFalseOnesAsLong) {
  for (const auto& [right, wrong] : {std::pair{1, 1}, {6, 6}, {6, 1}}) {
    // The drift round this lap is far more than the false ones' 60 m.
    Drive drive(Drive::Laps(1010, 1000), {0.03, 0.05});
    for (int k = 0; k < right; ++k) drive.Link(k, 1000 + k);
    for (const int first : {200, 500, 800}) {
      for (int k = first; k < first + wrong; ++k)
        drive.Link(k, k + 30).from_from_to = Rigid3();
    }
    const Summary summary = Optimize(Robust(), &drive.graph);
    EXPECT_EQ(summary.rejected_odometry.size(), 3 * wrong);
    EXPECT_EQ(testing::Value(summary, Warns("unchecked_loop_closure")),
              right == wrong)
        << right << " right, " << wrong << " wrong";
  }
}

TEST(LoopScreening, ServesEveryLossAndErrorWithNoGuess) {
  Options full = Robust();
  full.parameterization = Parameterization::kFull;
  for (Options options :
       {Robust(RobustLoss::kHuber), Robust(RobustLoss::kCauchy), full}) {
    Drive drive(Drive::Laps(120, 60), kNoise);
    drive.CloseLaps(60);
    drive.AddFalseRun(10);
    for (Pose& pose : drive.graph.poses) pose.world_from_pose.reset();
    options.covariance = true;
    EXPECT_EQ(Optimize(options, &drive.graph).rejected_odometry,
              Range(119 + 60, 10));
    EXPECT_LT(drive.Error(), 2);
    EXPECT_EQ(drive.graph.poses[70].uncertainty.covariance.size(), 21);
  }
}

TEST(LoopScreening, JoinsTwoRecordingsByTheirLargestRun) {
  Drive drive(Drive::Laps(120, 60), kNoise);
  drive.graph.odometry.erase(drive.graph.odometry.begin() + 59);
  drive.CloseLaps(60);
  for (int i = 0; i < 3; ++i) drive.AddFalseRun(5);
  EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_odometry,
            Range(118 + 60, 15));
  EXPECT_LT(drive.Error(), 2);
}

TEST(LoopScreening, LetsLandmarksRefuteWhatOdometryAllows) {
  Scene scene(1);
  std::vector<int> landmarks = scene.AddCorner();
  landmarks.push_back(scene.AddLandmark(PointAt({3, 4, 1})));
  scene.Walk(30, landmarks);
  for (int i = 1; i < 30; ++i) {
    scene.Link(i - 1, i);
    scene.graph.odometry.back().noise.sigma = {0.3, 1, {}};
  }
  scene.Link(0, 29);
  scene.graph.odometry.back().from_from_to.translation.y() += 1;
  scene.Link(3, 20);
  EXPECT_EQ(Optimize(Robust(), &scene.graph).rejected_odometry, Range(29, 1));
  EXPECT_LT(scene.PoseError(), 0.2);
}

TEST(NoiseScale, CanBeGivenAndLeavesTheWeightsAlone) {
  Drive drive(Drive::Laps(120, 60), kNoise);
  drive.CloseLaps(60);
  drive.ScaleSigmas(0.1);
  Graph plain = drive.graph;
  Graph strict = drive.graph;
  Options options = Robust();
  options.noise_scale = 10;
  const Summary summary = Optimize(options, &drive.graph);
  EXPECT_EQ(summary.noise_scale, 10);
  EXPECT_NEAR(summary.final_chi2 / Optimize({}, &plain).final_chi2, 1, 1e-5);
  options.noise_scale = 1;
  EXPECT_THAT(Optimize(options, &strict),
              Warns("mass_rejection", Says("`noise_scale`")));
}

// As a matcher of RGB-D fragments gives them: most are wrong, by all amounts.
TEST(NoiseScale, DoesNotGrowToHoldLoopClosuresThatAreWrongByDegrees) {
  for (const double factor : {1, 50}) {
    for (int seed = 1; seed <= 3; ++seed) {
      Drive drive(Drive::Laps(60, 30), kNoise, seed);
      Random random(seed, 1);
      for (int i = 0; i < 300; ++i) {
        const int from = static_cast<int>(random.Uniform(0, 50));
        Rigid3& claim =
            drive.Link(from, static_cast<int>(random.Uniform(from + 2, 60)))
                .from_from_to;
        const double size =
            i % 3 == 0 ? 0 : std::exp(random.Uniform(std::log(0.1), 0));
        claim = claim * Rigid3{ExpRotation(random.Normal3(size)),
                               random.Normal3(5 * size)};
      }
      drive.ScaleSigmas(factor);
      const Summary summary = Optimize(Robust(), &drive.graph);
      EXPECT_NEAR(summary.rejected_odometry.size(), 200, 5)
          << seed << " " << factor;
      EXPECT_LT(drive.Error(), 0.5);
    }
  }
}

TEST(NoiseScale, OfObservationsIsFoundInBothDirections) {
  SimulationOptions world;
  world.wrong_share = 0.2;
  const Simulation simulation = Simulate(world);
  for (const double factor : {0.1, 10.0, 100.0}) {
    Graph graph = simulation.graph;
    const ShapeNoise& noise = world.observation_noise;
    graph.observation_sigma = {factor * noise.rotation,
                               factor * noise.translation, factor * noise.size};
    const Summary summary = Optimize(Robust(), &graph);
    EXPECT_EQ(summary.rejected, simulation.wrong_observations) << factor;
    EXPECT_NEAR(summary.noise_scale * factor, 1, 0.15);
  }
}

TEST(NoiseScale, SparesATypeOfShapeThatIsNoisierThanTheOthers) {
  Scene scene(0.03);
  std::vector<int> landmarks = scene.AddCorner();
  for (const int landmark : scene.AddCorner({9, 7, 3}))
    landmarks.push_back(landmark);
  landmarks.push_back(scene.AddLandmark(PointAt({3, 4, 1})));
  scene.Walk(40, landmarks);
  Random random(1, 1);
  for (Observation& seen : scene.graph.observations) {
    if (seen.landmark == landmarks.back())
      *seen.shape.position += random.Normal3(0.02);
  }
  EXPECT_THAT(Optimize(Robust(), &scene.graph).rejected, IsEmpty());
}

TEST(NoiseScale, IsNotSetByAParkedRobotsShortEdges) {
  std::vector<Rigid3> path = Drive::Laps(120, 60);
  path.insert(path.end(), 60, path.back());
  Drive drive(path, kNoise);
  for (int i = 0; i < 60; ++i) drive.Link(i, i + 60);
  for (int i = 120; i < 180; ++i) {
    drive.graph.odometry[i - 1].from_from_to = Rigid3();
    for (int back = 2; back <= 3 && i - back >= 119; ++back)
      drive.Link(i - back, i).from_from_to = Rigid3();
  }
  EXPECT_THAT(Optimize(Robust(), &drive.graph).rejected_odometry, IsEmpty());
}

TEST(NoiseScale, IsNotSetByTheOnlyCyclesThatAreNotExact) {
  Graph graph = PosesOnALine(std::vector<double>(60, 0));
  for (int i = 0; i < 59; ++i) StepAlongX(i, i + 1, 0, 0.05, &graph);
  for (int i = 0; i < 20; ++i)
    StepAlongX(i, i + 30, i == 7 ? 5 : 0, 0.05, &graph);
  EXPECT_EQ(Optimize(Robust(), &graph).rejected_odometry, Range(59 + 7, 1));
}

TEST(NoiseScale, IsNotSetByRowsThatLoopClosuresLeaveOut) {
  Drive drive(Drive::Laps(120, 60), kNoise);
  drive.CloseLaps(60, 3);
  for (size_t i = 119; i < drive.graph.odometry.size(); ++i) {
    Noise& noise = drive.graph.odometry[i].noise;
    noise = {{}, std::vector<double>(21, 0)};
    noise.information[0] = 400;
  }
  EXPECT_THAT(Optimize(Robust(), &drive.graph).rejected_odometry, IsEmpty());
}

TEST(NoiseScale, IsNotSetByAQuietStretchOfFixes) {
  Drive drive(Drive::Laps(300, 400), {0.003, 0.03});
  drive.AddFixes(1, 0.5);
  for (int i = 0; i < 180; ++i) {
    Eigen::Vector3d& fix = *drive.graph.priors[i].position;
    fix += 0.94 * (drive.truth[i].translation - fix);
  }
  EXPECT_THAT(Optimize(Robust(), &drive.graph).rejected_priors, IsEmpty());
}

TEST(GnssJumps, AtEitherEndLoseToTheLongerRunEvenUnderPlaceholderSigmas) {
  for (const int first : {0, 80}) {
    for (const double stated : {0.5, 10.0}) {
      Drive drive(Drive::Laps(300, 400), {0.003, 0.03});
      drive.AddFixes(3, 0.5);
      for (PosePrior& prior : drive.graph.priors)
        prior.noise.sigma.translation = stated;
      for (const int i : Range(first, 20))
        *drive.graph.priors[i].position += Eigen::Vector3d(12, 9, 0);
      EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_priors,
                Range(first, 20))
          << first << " " << stated;
    }
  }
}

TEST(NoiseScale, GrowsForOdometryWhoseBiasShortCyclesCannotSee) {
  Drive drive(Drive::Laps(400, 200), {0.0003, 0.003});
  for (Odometry& edge : drive.graph.odometry)
    edge.from_from_to =
        edge.from_from_to * Rigid3{ExpRotation({0, 0, 5e-4}), {0, 0, 0}};
  for (int first = 0; first < 200; first += 40) {
    for (int i = first; i < first + 5; ++i) drive.Link(i, i + 200);
  }
  drive.ScaleSigmas(100);
  EXPECT_THAT(Optimize(Robust(), &drive.graph).rejected_odometry, IsEmpty());
}

TEST(GnssJumps, OfMultipathAreRejectedThoughNoTwoAgree) {
  for (int seed = 1; seed <= 5; ++seed) {
    Drive drive(Drive::Laps(150, 150), {0.003, 0.03}, seed);
    drive.AddFixes(1, 0.5);
    Random random(seed, 1);
    const std::vector<int> wrong = Range(size_t{25} * seed, 20);
    for (const int i : wrong)
      *drive.graph.priors[i].position += random.Normal3(12);
    EXPECT_THAT(Optimize(Robust(), &drive.graph).rejected_priors,
                testing::IsSupersetOf(wrong));
    EXPECT_LT(drive.Error(), 0.5) << seed;
  }
}

TEST(GnssJumps, OfEightSigmasDoNotCreepBackFixByFix) {
  for (int seed = 1; seed <= 5; ++seed) {
    Drive drive(Drive::Laps(150, 150), {0.003, 0.03}, seed);
    drive.AddFixes(1, 0.5);
    for (const int i : Range(60, 20)) drive.graph.priors[i].position->x() += 4;
    Optimize(Robust(), &drive.graph);
    EXPECT_LT(drive.Error(), 0.5) << seed;
  }
}

TEST(GnssJumps, AreFoundAgainstFixedPoses) {
  Drive drive(Drive::Laps(10, 400), {0.003, 0.03});
  for (Pose& pose : drive.graph.poses) pose.fixed = true;
  drive.AddFixes(1, 0.5);
  drive.graph.priors[4].position->x() += 20;
  EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_priors, Range(4, 1));
}

TEST(GnssJumps, AreRejectedSinglyAndInRuns) {
  for (int seed = 1; seed <= 3; ++seed) {
    Drive clean(Drive::Laps(300, 400), {0.003, 0.03}, seed);
    clean.AddFixes(3, 0.5);
    Drive drive = clean;
    std::vector<int> wrong = Range(40, 20);
    for (const int i : wrong)
      *drive.graph.priors[i].position += Eigen::Vector3d(4, -5, 1);
    wrong.insert(wrong.begin(), {0, 7});
    // A receiver with no fix, at UTM coordinates.
    *drive.graph.priors[0].position = {-4e5, -5e6, 0};
    *drive.graph.priors[7].position += Eigen::Vector3d(0, 30, 0);
    for (auto i = wrong.rbegin(); i != wrong.rend(); ++i)
      clean.graph.priors.erase(clean.graph.priors.begin() + *i);
    Optimize({}, &clean.graph);
    EXPECT_EQ(Optimize(Robust(), &drive.graph).rejected_priors, wrong) << seed;
    EXPECT_LT(PositionError(clean.graph, drive.graph), 0.01);
  }
}

TEST(Trust, ASlipIsNamedAndRejectedOnceDeclared) {
  Drive drive(Drive::Laps(130, 100), {0.002, 0.02});
  drive.CloseLaps(100);
  drive.graph.odometry[60].from_from_to.translation.x() += 20;
  Graph undeclared = drive.graph;
  EXPECT_THAT(Optimize(Robust(), &undeclared), Warns("odometry_slip"));
  drive.graph.odometry[60].noise.trusted = false;
  const Summary summary = Optimize(Robust(), &drive.graph);
  EXPECT_EQ(summary.rejected_odometry, Range(60, 1));
  EXPECT_LT(drive.Error(), 1.5);
}

TEST(Trust, ASurveyedLoopIsKeptAndItsMisfitIsToldOf) {
  Drive drive(Drive::Laps(120, 60), kNoise);
  drive.AddFalseRun(1);
  drive.graph.odometry.back().noise.trusted = true;
  const Summary summary = Optimize(Robust(), &drive.graph);
  EXPECT_THAT(summary.rejected_odometry, IsEmpty());
  EXPECT_THAT(summary, Warns("poor_fit", Says("trusted: false")));
}

TEST(Trust, ReachesPriorsOnLandmarksAndRelations) {
  Scene scene(1);
  scene.Walk(10, scene.AddCorner());
  scene.graph.relations.push_back(
      {RelationType::kParallel, 0, 1, {}, {{0.01, {}, {}}, {}, false}});
  scene.graph.landmark_priors.push_back(
      {2, Eigen::Vector3d(1, 1, 0), {}, {}, {{0.01, {}, {}}, {}, false}});
  const Summary summary = Optimize(Robust(), &scene.graph);
  EXPECT_EQ(summary.rejected_relations, Range(0, 1));
  EXPECT_EQ(summary.rejected_landmark_priors, Range(0, 1));
  EXPECT_LT(scene.PoseError(), 0.2);
}

TEST(Doubts, TwoLoopsThatContradictEachOtherAreBothNamed) {
  Drive drive(Drive::Laps(101, 100), {0.02, 0.05});
  drive.Link(0, 100);
  drive.Link(0, 100).from_from_to.translation.x() += 4;
  const Summary summary = Optimize(Robust(), &drive.graph);
  EXPECT_EQ(summary.rejected_odometry.size(), 1);
  EXPECT_THAT(summary, Warns("rival_explanation"));
}

TEST(Doubts, FalseLoopsUnderPlaceholderSigmasAreToldOfWithoutARobustLoss) {
  for (const int stride : {1, 13}) {
    Drive drive(Drive::Laps(300, 100), kNoise);
    drive.CloseLaps(100, stride);
    drive.ScaleSigmas(1000);
    Graph clean = drive.graph;
    EXPECT_THAT(Optimize({}, &clean).diagnostics, IsEmpty());
    drive.AddFalseRun(1);
    drive.ScaleSigmas(1000);
    EXPECT_THAT(Optimize({}, &drive.graph), Warns("hidden_outliers"));
  }
}

TEST(Anchors, ThatDisagreeAreNamedInPlaceOfTheEdges) {
  for (const Options& options : {Options(), Robust()}) {
    Drive drive(Drive::Laps(120, 60), kNoise);
    drive.CloseLaps(60, 5);
    drive.graph.poses[0].fixed = drive.graph.poses[70].fixed = true;
    drive.graph.poses[70].world_from_pose = drive.truth[70];
    Graph right = drive.graph;
    EXPECT_THAT(Optimize(options, &right).diagnostics, IsEmpty());
    drive.graph.poses[70].world_from_pose->translation.x() += 20;
    const Summary summary = Optimize(options, &drive.graph);
    EXPECT_THAT(summary,
                Warns("anchor_conflict", OfPoses(testing::ElementsAre(0, 70))));
    EXPECT_THAT(summary, Not(Warns("poor_fit")));
  }
}

TEST(Anchors, AreNotBlamedForAFalseLoop) {
  Drive drive(Drive::Laps(120, 60), kNoise);
  drive.CloseLaps(60, 5);
  drive.graph.poses[0].fixed = drive.graph.poses[70].fixed = true;
  drive.graph.poses[70].world_from_pose = drive.truth[70];
  drive.AddFalseRun(1);
  EXPECT_THAT(Optimize({}, &drive.graph),
              Warns("poor_fit", Says("`robust: gnc`")));
}

// In these worlds the fixed pose keeps three inliers or fewer, and the whole
// map swung round it.
TEST(Garbage, AStarvedAnchorDoesNotSwingTheMap) {
  SimulationOptions world;
  world.wrong_share = 0.5;
  for (const int seed : {30, 121, 152}) {
    world.seed = seed;
    Simulation simulation = Simulate(world);
    Optimize(Robust(), &simulation.graph);
    EXPECT_LT(PositionError(simulation.truth, simulation.graph), 0.4) << seed;
  }
}

// Solves a world past the breakdown point, in which no pose may run off.
Summary SolveMostlyGarbage(const Options& options) {
  SimulationOptions world;
  world.wrong_share = 0.8;
  world.seed = 18;
  Simulation simulation = Simulate(world);
  Summary summary = Optimize(options, &simulation.graph);
  EXPECT_LT(AbsoluteErrors(simulation.truth, simulation.graph).translation.max,
            10 * world.extent);
  return summary;
}

TEST(Garbage, SendsNoPoseOffWithoutBoundAtAGivenScale) {
  Options options = Robust();
  options.noise_scale = 1;
  EXPECT_THAT(SolveMostlyGarbage(options), Warns("mass_rejection"));
}

// So much garbage can pass for wide noise, and the BLAS's rounding decides
// whether it does. Each reading has its own warning.
TEST(Garbage, SendsNoPoseOffWithoutBoundAtAnEstimatedScale) {
  EXPECT_THAT(
      SolveMostlyGarbage(Robust()),
      testing::AnyOf(Warns("mass_rejection"),
                     Warns("poor_fit", Number("noise_scale", testing::Gt(1)))));
}

}  // namespace
}  // namespace quadopt
