#include <algorithm>

#include "solve/scene.h"

namespace quadopt {
namespace {

struct Outcome {
  Summary summary;
  double error_ratio;  // To the best solve's.
  double chi2_ratio;
};

Outcome SolveBesideBest(const Simulation& simulation,
                        RobustLoss robust = RobustLoss::kNone) {
  Options options;
  options.initialization = Initialization::kGiven;
  Graph best = CleanTruth(simulation);
  const double best_chi2 = Optimize(options, &best).final_chi2;
  options.initialization = Initialization::kAuto;
  options.robust = robust;
  Graph graph = simulation.graph;
  const Summary summary = Optimize(options, &graph);
  EXPECT_EQ(summary.status, Status::kConverged);
  return {summary,
          PositionError(simulation.truth, graph) /
              PositionError(simulation.truth, best),
          summary.final_chi2 / best_chi2};
}

void ExpectBestOptimum(SimulationOptions world, int worlds) {
  for (world.seed = 1; world.seed <= worlds; ++world.seed) {
    const Outcome outcome = SolveBesideBest(Simulate(world));
    EXPECT_NEAR(outcome.error_ratio, 1, 0.02) << "seed " << world.seed;
    EXPECT_LT(outcome.chi2_ratio, 1.001) << "seed " << world.seed;
  }
}

TEST(Search, ReachesTheBestOptimumFromAHopelessGuessOrNone) {
  for (const ObservationForm form :
       {ObservationForm::kShapes, ObservationForm::kCoefficients}) {
    for (const GuessKind guess : {GuessKind::kPerturbed, GuessKind::kNone}) {
      SimulationOptions world;
      world.form = form;
      world.guess = guess;
      world.initial_noise = kHighInitialNoise;
      ExpectBestOptimum(world, 4);
      world.classes = {ShapeClass::kPlane, ShapeClass::kLine,
                       ShapeClass::kCircularCylinder};
      ExpectBestOptimum(world, 4);
    }
  }
}

TEST(Search, GrowsAThousandPosesWithNoGuessAndNoOdometry) {
  SimulationOptions world;
  world.world = WorldKind::kBuilding;
  world.poses = 1000;
  world.guess = GuessKind::kNone;
  ExpectBestOptimum(world, 1);
}

TEST(Search, NeverEndsAbovePlainDescent) {
  SimulationOptions world;
  world.poses = 8;
  world.observations_per_pose = 4;
  world.observation_noise = {0.3, 1, 0.05};
  world.initial_noise = kMediumInitialNoise;
  Options given;
  given.initialization = Initialization::kGiven;
  for (world.seed = 1; world.seed <= 20; ++world.seed) {
    Graph searched = Simulate(world).graph;
    Graph descended = searched;
    EXPECT_LE(Optimize({}, &searched).final_chi2,
              Optimize(given, &descended).final_chi2 * 1.0001)
        << "seed " << world.seed;
  }
}

TEST(Search, FindsTheHeadingFromParallelPolesAlone) {
  Scene scene(1);
  scene.Walk(8, {scene.AddLandmark(PlaneAt({0, 0, -1}, {0, 0, 1})),
                 scene.AddLandmark(PoleAt({1, 2, 0})),
                 scene.AddLandmark(PoleAt({4, -3, 0})),
                 scene.AddLandmark(PoleAt({7, 1, 0}))});
  scene.DropGuesses();
  EXPECT_THAT(Optimize({}, &scene.graph).diagnostics, testing::IsEmpty());
  EXPECT_LT(scene.PoseError(), 0.15);
}

TEST(Search, UntwistsALoopThatPlainDescentCannot) {
  Scene scene;
  constexpr int kCount = 60;
  for (int i = 0; i < kCount; ++i) {
    const double angle = 2 * M_PI * i / kCount;
    scene.AddPose({0.1 * std::cos(angle), 0.1 * std::sin(angle), 0}, i == 0);
    Rigid3& guess = *scene.graph.poses[i].world_from_pose;
    guess.rotation = ExpRotation({0, 0, angle}) * scene.poses[i].rotation;
  }
  for (int i = 0; i < kCount; ++i) scene.Link(i, (i + 1) % kCount);
  Graph plain = scene.graph;
  Options given;
  given.initialization = Initialization::kGiven;
  EXPECT_GT(Optimize(given, &plain).final_chi2, 1000);
  Optimize({}, &scene.graph);
  EXPECT_LT(scene.PoseError(), 1e-8);
}

TEST(Search, BuildsFromAGuessedPoseWhereTheHeldOneHasNone) {
  Scene scene;
  for (int i = 0; i < 4; ++i) scene.AddPose({1.0 * i, 0, 0});
  for (int i = 0; i < 4; ++i) scene.Link(i, (i + 1) % 4);
  scene.DropGuesses();
  scene.graph.poses[2].world_from_pose = scene.poses[2];
  EXPECT_THAT(Optimize({}, &scene.graph).held_poses, testing::ElementsAre(0));
  EXPECT_LT(scene.PoseError(), 1e-9);
}

TEST(Search, TurnsBackOneFlippedPoseInAGoodGuess) {
  Scene scene(1);
  std::vector<int> landmarks = scene.AddCorner();
  landmarks.push_back(scene.AddLandmark(PlaneAt({0, 3, 0}, {0, 1, 0})));
  landmarks.push_back(scene.AddLandmark(PoleAt({1, 2, 0})));
  scene.Walk(30, landmarks);
  Rigid3& flipped = *scene.graph.poses[5].world_from_pose;
  flipped.rotation = ExpRotation({0, 0, M_PI}) * flipped.rotation;
  Optimize({}, &scene.graph);
  EXPECT_LT(scene.PoseError(), 0.5);
}

TEST(Search, ThreePerpendicularPlanesNeedAGuessOrOdometry) {
  const auto corner = [] {
    Scene scene(1);
    scene.Walk(6, scene.AddCorner());
    return scene;
  };
  Scene guessed = corner();
  for (int i = 1; i < 6; ++i)
    guessed.graph.poses[i].world_from_pose->translation.z() += 20;
  EXPECT_THAT(Optimize({}, &guessed.graph).diagnostics, testing::IsEmpty());
  EXPECT_LT(guessed.PoseError(), 0.2);

  Scene linked = corner();
  linked.DropGuesses();
  for (int i = 1; i < 6; ++i) linked.Link(i - 1, i);
  EXPECT_THAT(Optimize({}, &linked.graph).diagnostics, testing::IsEmpty());
  EXPECT_LT(linked.PoseError(), 0.2);

  Scene neither = corner();
  neither.DropGuesses();
  EXPECT_THAT(Optimize({}, &neither.graph),
              Warns("ambiguous_pose", OfPoses(IdsFrom(1, 5))));
}

// Wrong observations: their share and kind.
using Outliers = testing::TestWithParam<std::tuple<double, WrongKind>>;
INSTANTIATE_TEST_SUITE_P(
    Shares, Outliers,
    testing::Combine(testing::Values(0.2, 0.4),
                     testing::Values(WrongKind::kGarbage,
                                     WrongKind::kMistied)));

TEST_P(Outliers, AreRejectedAndCostNoAccuracy) {
  SimulationOptions world;
  std::tie(world.wrong_share, world.wrong_kind) = GetParam();
  double found = 0;
  double rejected = 0;
  double wrong = 0;
  std::vector<double> ratios;
  for (world.seed = 11; world.seed <= 19; ++world.seed) {
    const Simulation simulation = Simulate(world);
    const Outcome outcome = SolveBesideBest(simulation, RobustLoss::kGnc);
    ratios.push_back(outcome.error_ratio);
    const std::vector<int>& truth = simulation.wrong_observations;
    for (const int index : outcome.summary.rejected)
      found += std::binary_search(truth.begin(), truth.end(), index);
    rejected += static_cast<double>(outcome.summary.rejected.size());
    wrong += static_cast<double>(truth.size());
  }
  std::sort(ratios.begin(), ratios.end());
  EXPECT_LT(ratios[ratios.size() / 2], world.wrong_share < 0.3 ? 1.15 : 1.25);
  EXPECT_GE(found / rejected, 0.95);
  EXPECT_GE(found / wrong, 0.95);
}

TEST(Robust, EachLossHelpsEvenWithNoGuessAndNoneNamesTheWorst) {
  SimulationOptions world;
  world.wrong_share = 0.1;
  world.guess = GuessKind::kNone;
  const Simulation simulation = Simulate(world);
  const Outcome plain = SolveBesideBest(simulation);
  EXPECT_THAT(plain.summary,
              Warns("poor_fit", OfLandmarks(testing::Not(testing::IsEmpty()))));
  EXPECT_LT(SolveBesideBest(simulation, RobustLoss::kHuber).error_ratio,
            plain.error_ratio / 2);
  EXPECT_LT(SolveBesideBest(simulation, RobustLoss::kCauchy).error_ratio, 1.15);
  EXPECT_EQ(SolveBesideBest(simulation, RobustLoss::kGnc).summary.rejected,
            simulation.wrong_observations);
}

TEST(Robust, SuspectsTheSigmasWhenItRejectsMost) {
  SimulationOptions world;
  world.poses = 10;
  Graph graph = Simulate(world).graph;
  graph.observation_sigma = {1e-3, 1e-3, 1e-3};
  Options options;
  options.robust = RobustLoss::kGnc;
  Graph same = graph;
  EXPECT_THAT(Optimize(options, &same),
              Warns("poor_fit", Number("noise_scale", testing::Gt(1))));
  options.noise_scale = 1;
  EXPECT_THAT(Optimize(options, &graph),
              Warns("mass_rejection", Says("`noise_scale`")));
}

TEST(Robust, APoseLeftWithOnePlaneStaysOnTheSideOfItsGuess) {
  SimulationOptions world;
  world.wrong_share = 0.4;
  world.seed = 37;
  EXPECT_LT(SolveBesideBest(Simulate(world), RobustLoss::kGnc).error_ratio,
            1.1);
}

TEST(Robust, CostsNothingWhereNothingIsWrong) {
  EXPECT_NEAR(SolveBesideBest(Simulate({}), RobustLoss::kGnc).error_ratio, 1,
              0.03);
}

TEST(Robust, TellsWrongLoopClosuresFromThoseThatDriftHasOpened) {
  SimulationOptions world;
  world.world = WorldKind::kBuilding;
  world.poses = 400;
  world.odometry = true;
  world.loop_closures = 60;
  world.wrong_loop_share = 0.3;
  world.guess = GuessKind::kOdometry;
  Simulation simulation = Simulate(world);
  simulation.graph.observations.clear();
  simulation.truth.observations.clear();
  const Outcome outcome = SolveBesideBest(simulation, RobustLoss::kGnc);
  EXPECT_EQ(outcome.summary.rejected_odometry, simulation.wrong_loop_closures);
  EXPECT_NEAR(outcome.error_ratio, 1, 0.02);
}

TEST(Robust, ClosesALongLoopThroughLandmarks) {
  Scene scene(1);
  constexpr int kCount = 300;
  const auto on_ring = [](double step, double radius, double height) {
    const double angle = 2 * M_PI * step / kCount;
    return Eigen::Vector3d(radius * std::cos(angle), radius * std::sin(angle),
                           height);
  };
  for (int i = 0; i < kCount; ++i)
    scene.AddLandmark(PointAt(on_ring(i, i % 2 == 0 ? 47 : 53, i % 3)));
  for (int i = 0; i < kCount; ++i) {
    scene.AddPose(on_ring(i + 3, 50, 1), i == 0);
    for (int j = 0; j < 7; ++j) scene.See(i, {(i + j) % kCount});
  }
  scene.DropGuesses();
  Options options;
  options.robust = RobustLoss::kGnc;
  EXPECT_LE(Optimize(options, &scene.graph).rejected.size(), 1);
}

}  // namespace
}  // namespace quadopt
