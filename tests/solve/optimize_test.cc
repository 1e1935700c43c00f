#include "quadopt/base/input_error.h"
#include "solve/scene.h"

namespace quadopt {
namespace {

constexpr Parameterization kParameterizations[] = {
    Parameterization::kDecomposed, Parameterization::kFull,
    Parameterization::kRegularized};

TEST(Optimize, EveryErrorRecoversExactData) {
  for (const ObservationForm form :
       {ObservationForm::kShapes, ObservationForm::kCoefficients}) {
    SimulationOptions world;
    world.poses = 12;
    world.form = form;
    world.observation_noise = {};
    const Simulation simulation = Simulate(world);
    for (const Parameterization parameterization : kParameterizations) {
      for (const Weighting weighting : {Weighting::kSigma, Weighting::kPaper}) {
        for (const Initialization start :
             {Initialization::kAuto, Initialization::kGiven}) {
          Graph graph = simulation.graph;
          const Summary summary =
              Optimize({parameterization, weighting, start}, &graph);
          EXPECT_EQ(summary.status, Status::kConverged);
          EXPECT_LT(PositionError(simulation.truth, graph), 1e-7);
          EXPECT_THAT(summary.drifted_landmarks, testing::IsEmpty());
        }
      }
    }
  }
}

TEST(Optimize, FitsNoiseToItsDegreesOfFreedomWithEitherJacobian) {
  const Simulation simulation = Simulate({});
  Graph graph = simulation.graph;
  const Summary summary = Optimize({}, &graph);
  EXPECT_NEAR(summary.final_chi2, summary.degrees_of_freedom,
              4 * std::sqrt(2.0 * summary.degrees_of_freedom));
  EXPECT_LE(summary.iterations, 4);
  EXPECT_EQ(summary.start, "the given values");
  EXPECT_THAT(summary.diagnostics, testing::IsEmpty());
  ASSERT_EQ(summary.history.size(), summary.iterations + 1);
  EXPECT_NEAR(summary.history.back(), summary.final_chi2, 1e-6);

  Options options;
  options.jacobians = Jacobians::kAutodiff;
  Graph automatic = simulation.graph;
  Optimize(options, &automatic);
  EXPECT_LT(PositionError(graph, automatic), 1e-9);
  // Stopping early leaves no more than the tolerance promises.
  options.function_tolerance = 1e-14;
  EXPECT_NEAR(Optimize(options, &automatic).final_chi2 / summary.final_chi2, 1,
              1e-5);
}

TEST(Optimize, AFixedLandmarkDoesNotDrift) {
  Graph graph;
  // So thin and so far apart that their coefficients look like lines'.
  for (const Id id : {0, 1}) {
    Landmark& pole = graph.landmarks.emplace_back();
    pole.id = id;
    pole.type = ShapeType::kCylinder;
    pole.fixed = true;
    pole.shape.position = Eigen::Vector3d(id == 0 ? -100 : 100, 0, 0);
    pole.shape.direction = Eigen::Vector3d::UnitZ();
    pole.shape.size = {0.015};
  }
  EXPECT_THAT(Optimize({Parameterization::kFull}, &graph).drifted_landmarks,
              testing::IsEmpty());
}

TEST(Optimize, FullLetsTypesDriftAndSaysSo) {
  Graph graph = Simulate({}).graph;
  const Summary summary = Optimize({Parameterization::kFull}, &graph);
  EXPECT_THAT(summary, Warns("drifted_landmarks",
                             OfLandmarks(summary.drifted_landmarks)));
  EXPECT_TRUE(graph.landmarks[2].shape.quadric);
  Options convert{Parameterization::kFull};
  convert.max_iterations = 0;
  EXPECT_NEAR(Optimize(convert, &graph).final_chi2 / summary.final_chi2, 1,
              1e-6);
  EXPECT_EQ(Optimize({}, &graph).status, Status::kConverged);
}

TEST(Optimize, OriginsStayWhereTheyWereSeen) {
  for (const Weighting weighting : {Weighting::kSigma, Weighting::kPaper}) {
    SimulationOptions world;
    world.initial_noise = kHighInitialNoise;
    Graph graph = Simulate(world).graph;
    Options options{Parameterization::kDecomposed, weighting};
    if (weighting == Weighting::kPaper)
      options.initialization = Initialization::kGiven;
    Optimize(options, &graph);
    for (const Landmark& landmark : graph.landmarks)
      EXPECT_LT(landmark.shape.position->norm(), 7);
  }
}

TEST(Optimize, WeighsAnObservationByItsPoints) {
  Scene scene;
  scene.See(scene.AddPose({0, 0, 0}, true),
            {scene.AddLandmark(PointAt({1, 0, 0}))});
  Options options;
  options.max_iterations = 0;
  const double plain = Optimize(options, &scene.graph).final_chi2;
  scene.graph.observations[0].points = 30;
  options.points_scale = 100;
  EXPECT_NEAR(Optimize(options, &scene.graph).final_chi2 / plain,
              std::tanh(0.3), 1e-12);
}

TEST(Optimize, StopsAtItsLimitOrWhenAskedWithTheBestState) {
  SimulationOptions world;
  world.initial_noise = kMediumInitialNoise;
  const Simulation simulation = Simulate(world);
  Options limited;
  limited.initialization = Initialization::kGiven;
  Options asked = limited;
  limited.max_iterations = 1;
  asked.on_progress = [](const Progress& progress) {
    return progress.iteration < 1;
  };
  for (const auto& [options, status] :
       {std::pair(limited, Status::kNotConverged),
        std::pair(asked, Status::kInterrupted)}) {
    Graph graph = simulation.graph;
    const Summary summary = Optimize(options, &graph);
    EXPECT_EQ(summary.status, status);
    EXPECT_EQ(summary.iterations, 1);
    EXPECT_LT(PositionError(simulation.truth, graph),
              PositionError(simulation.truth, simulation.graph) / 2);
  }
}

TEST(Optimize, PlainDescentNeedsAGuess) {
  Scene scene;
  scene.Walk(2, scene.AddCorner());
  scene.DropGuesses();
  Options options;
  options.initialization = Initialization::kGiven;
  EXPECT_THAT([&] { Optimize(options, &scene.graph); },
              testing::ThrowsMessage<InputError>(
                  testing::HasSubstr("pose 1 has no guess")));
}

TEST(Optimize, RepairsNoiseOnceOrRefusesWhenStrict) {
  Scene scene;
  scene.Walk(3, scene.AddCorner());
  scene.graph.file = "in";
  for (int i = 0; i < 4; ++i) {
    scene.Link(i % 2, 2);
    Odometry& odometry = scene.graph.odometry.back();
    odometry.line = 10 + i;
    odometry.noise = {};
    if (i > 0)
      odometry.noise.information =
          ToUpperTriangle(Vector6d(1, 1, -1, 1, 1, 1).asDiagonal());
  }
  Graph graph = scene.graph;
  EXPECT_THAT(
      Optimize({}, &graph).diagnostics,
      testing::ElementsAre(
          Code("indefinite_information", OnLine("in", 11), Number("count", 3)),
          Code("default_sigmas", OnLine("in", 10), Number("count", 1))));
  Options strict;
  strict.strict = true;
  EXPECT_THROW(Optimize(strict, &scene.graph), InputError);
}

}  // namespace
}  // namespace quadopt
