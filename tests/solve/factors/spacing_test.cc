// Relations on distances and sizes, priors on sizes, and priors with a mount.

#include "io/io_support.h"
#include "quadopt/solve/measure.h"
#include "quadopt/solve/residuals.h"
#include "solve/scene.h"
#include "support/nees.h"

namespace quadopt {
namespace {

using testing::HasSubstr;

// With sigmas of 1, so that a chi2 is a squared error.
double SquaredErrorOf(const std::string& list, const std::string& keys) {
  const Graph graph =
      ParseGraph("in.yaml",
                 R"(
poses: [{id: 0}]
landmarks:
  - {id: 0, type: plane, position: [9, 9, 0], normal: [0, 0, -1]}
  - {id: 1, type: plane, position: [-5, 2, 3], normal: [0, 0, 1]}
  - {id: 2, type: cylinder, position: [7, 0, 1], axis: [1, 0, 0], size: [0.25]}
  - {id: 3, type: cylinder, position: [-2, 3, 5], axis: [-1, 0, 0], size: [0.5]}
  - {id: 4, type: sphere, position: [1, 0, 3], size: [0.75]}
  - {id: 5, type: point, position: [1, 4, 6]}
  - {id: 6, type: cylinder, position: [0, 8, 2], axis: [0, 1, 0], size: [0.5]}
  - {id: 7, type: cone, position: [0, 0, 1.5], axis: [1, 0, 0], size: [0.3]}
  - {id: 8, type: ellipsoid, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], size: [3, 1, 2]}
  - {id: 9, type: ellipsoid, position: [0, 0, 0], axis: [0, 0, 1], size: [2, 1]}
)" + list + ": [{" + keys +
                     ", sigma: {rotation: 1, translation: 1, size: 1}}]\n")
          .graph;
  return Residuals(graph).at(0).chi2;
}

double RelationErrorOf(const std::string& type, int a, int b) {
  const auto of = [&](int first, int second) {
    return std::sqrt(
        SquaredErrorOf("relations", "type: " + type + ", landmarks: [" +
                                        std::to_string(first) + ", " +
                                        std::to_string(second) + "]"));
  };
  const double error = of(a, b);
  EXPECT_NEAR(of(b, a), error, 1e-12) << "the order matters";
  return error;
}

TEST(Spacing, ADistanceRunsBetweenCentresAxesAndPlanesInAnyPairing) {
  const std::tuple<int, int, double> pairs[] = {
      {0, 1, 3}, {2, 3, 5}, {4, 5, 5}, {0, 2, 1},  {1, 2, 2},
      {0, 5, 6}, {2, 4, 2}, {2, 6, 1}, {0, 7, 1.5}};
  for (const auto& [a, b, distance] : pairs) {
    EXPECT_NEAR(RelationErrorOf("distance, distance: 10", a, b), 10 - distance,
                1e-9)
        << a << b;
    EXPECT_NEAR(RelationErrorOf("distance, distance: 0", a, b), distance, 1e-9)
        << a << b;
  }
}

TEST(Spacing, TangentIsTheGapBetweenSurfaces) {
  EXPECT_NEAR(RelationErrorOf("tangent", 0, 2), 0.75, 1e-9);
  EXPECT_NEAR(RelationErrorOf("tangent", 0, 4), 2.25, 1e-9);
  EXPECT_NEAR(RelationErrorOf("tangent", 2, 3), 4.25, 1e-9);
  EXPECT_NEAR(RelationErrorOf("tangent", 2, 4), 1, 1e-9);
  EXPECT_NEAR(RelationErrorOf("tangent", 2, 6), 0.25, 1e-9);
}

TEST(Spacing, CoaxialAndEqualSize) {
  EXPECT_NEAR(RelationErrorOf("coaxial", 2, 3), 5, 1e-9);
  EXPECT_NEAR(RelationErrorOf("coaxial", 2, 7), 0.5, 1e-9);
  EXPECT_NEAR(RelationErrorOf("equal_size", 2, 3), 0.25, 1e-9);
  EXPECT_NEAR(RelationErrorOf("equal_size", 2, 4), 0.5, 1e-9);
  EXPECT_NEAR(RelationErrorOf("equal_size", 8, 9), 1, 1e-9);
}

TEST(Spacing, APriorPairsSizesByRankWhereTheirOrderIsArbitrary) {
  EXPECT_NEAR(SquaredErrorOf("landmark_priors", "landmark: 2, size: [0.75]"),
              0.25, 1e-12);
  EXPECT_NEAR(SquaredErrorOf("landmark_priors", "landmark: 8, size: [1, 2, 5]"),
              4, 1e-12);
  EXPECT_NEAR(SquaredErrorOf("landmark_priors", "landmark: 9, size: [1, 2]"), 2,
              1e-12);
  EXPECT_NEAR(SquaredErrorOf("landmark_priors",
                             "landmark: 4, position: [1, 0, 0], size: [1.75]"),
              10, 1e-12);
  EXPECT_NEAR(
      SquaredErrorOf("landmark_priors",
                     "landmark: 2, axis: [1, 0, 0], distance: 0, size: [2.25]"),
      5, 1e-12);
}

TEST(Spacing, APairingWithNoMeaningIsRefused) {
  const std::tuple<const char*, int, int, const char*> cases[] = {
      {"coaxial", 0, 2, "no one axis"},
      {"coaxial", 2, 4, "no one axis"},
      {"coaxial", 2, 8, "no one axis"},
      {"tangent", 0, 1, "cannot be tangent"},
      {"tangent", 0, 5, "cannot be tangent"},
      {"tangent", 2, 7, "cannot be tangent"},
      {"equal_size", 0, 1, "equal sizes"},
      {"equal_size", 2, 7, "equal sizes"},
      {"distance", 0, 1, "needs the key"},
      {"parallel, distance: 1", 0, 1, "no other type"},
      {"distance, distance: -1", 0, 1, "has no sign"}};
  for (const auto& each : cases) {
    EXPECT_THAT(ErrorOf([&] {
                  RelationErrorOf(std::get<0>(each), std::get<1>(each),
                                  std::get<2>(each));
                }),
                HasSubstr(std::get<3>(each)));
  }
  for (const char* keys :
       {"landmark: 0, size: [1]", "landmark: 2, size: [1, 2]"})
    EXPECT_THAT(ErrorOf([&] { SquaredErrorOf("landmark_priors", keys); }),
                HasSubstr("size has"));
}

// A corner (0-2), a wall across from it (3), a pipe on the floor (4), one on
// its axis (5), one above it (6), and a ball that touches that (7).
Scene PlantScene(int seed) {
  Scene scene(1, seed);
  scene.AddCorner({0, 0, 0});
  scene.AddLandmark(PlaneAt({0, 6, 0}, {0, 1, 0}));
  scene.AddLandmark(PoleAt({0, 2, 0.3}, {1, 0, 0}));
  scene.AddLandmark(PoleAt({0, 2, 0.3}, {-1, 0, 0}));
  scene.AddLandmark(PoleAt({0, 2, 2}, {1, 0, 0}));
  scene.AddLandmark({ShapeClass::kSphere,
                     {Eigen::Quaterniond::Identity(), {3, 2, 2.8}},
                     {0.5, 0.5, 0.5}});
  scene.Walk(6, {0, 1, 2, 3, 4, 5, 6, 7}, true, {1, 4, 1});
  Random random(seed, 1);
  for (Observation& seen : scene.graph.observations) {
    for (double& size : seen.shape.size) size += random.Normal(0.01);
  }
  scene.DropGuesses();
  return scene;
}

Relation& Relate(RelationType type, Id a, Id b, double sigma, Graph* graph) {
  Relation& relation = graph->relations.emplace_back();
  relation.type = type;
  relation.first = a;
  relation.second = b;
  relation.noise.sigma = {sigma, sigma, sigma};
  return relation;
}

TEST(Spacing, RelationsHoldFromNoGuessAndSigmasStayTrue) {
  MeanChi2 fit;
  MeanChi2 distances;
  MeanChi2 radii;
  for (int seed = 1; seed <= 60; ++seed) {
    Scene scene = PlantScene(seed);
    Graph& graph = scene.graph;
    Random random(seed, 2);
    Relate(RelationType::kDistance, 1, 3, 0.002, &graph).distance =
        6 + random.Normal(0.002);
    Relate(RelationType::kDistance, 6, 1, 0.002, &graph).distance =
        2 + random.Normal(0.002);
    // What is exactly true has all but no noise.
    Relate(RelationType::kTangent, 0, 4, 1e-5, &graph);
    Relate(RelationType::kTangent, 7, 6, 1e-5, &graph);
    Relate(RelationType::kCoaxial, 4, 5, 1e-5, &graph);
    Relate(RelationType::kEqualSize, 4, 6, 1e-5, &graph);
    LandmarkPrior& prior = graph.landmark_priors.emplace_back();
    prior.landmark = 4;
    prior.size = {0.3 + random.Normal(0.001)};
    prior.noise.sigma.size = 0.001;
    Options options;
    options.covariance = true;
    options.measure = {"3,6", "0,5"};
    const Summary summary = Optimize(options, &graph);
    ASSERT_EQ(summary.status, Status::kConverged) << seed;
    EXPECT_THAT(summary.diagnostics, testing::IsEmpty()) << seed;
    fit.Add(summary.final_chi2, summary.degrees_of_freedom);
    // The prior reaches the other pipes, and their height, only by relations.
    EXPECT_LT(summary.measured[1].distance_sigma, 0.0011);
    distances.AddError(summary.measured[0].distance - 4,
                       summary.measured[0].distance_sigma);
    const double sigma =
        std::sqrt(graph.landmarks[6].uncertainty.covariance.back());
    EXPECT_LT(sigma, 0.001);
    radii.AddError(graph.landmarks[6].shape.size[0] - 0.3, sigma);
  }
  fit.Expect("chi2");
  distances.Expect("distance");
  radii.Expect("radius");
}

TEST(Spacing, ADistanceHoldsWhereTheWallsWereSeen) {
  // Half a kilometre from the first pose, a slight tilt would explain anything.
  Scene scene = PlantScene(1);
  const int far = scene.AddPose({-500, 4, 1}, true);
  scene.Link(far, 0);
  scene.graph.poses[0].fixed = false;
  Relate(RelationType::kDistance, 1, 3, 1e-4, &scene.graph).distance = 6.02;
  Options options;
  options.measure = {"1,3"};
  EXPECT_NEAR(Optimize(options, &scene.graph).measured[0].distance, 6.02, 2e-4);
  EXPECT_LT(std::abs(scene.graph.landmarks[3].shape.position->x()), 20);
}

TEST(Spacing, ADistanceBetweenWallsThatMeetIsNamed) {
  Scene scene = PlantScene(1);
  Relate(RelationType::kDistance, 1, 2, 10, &scene.graph).distance = 3;
  EXPECT_THAT(Optimize({}, &scene.graph),
              Warns("not_parallel", OfLandmarks(IdsFrom(1, 2))));
}

TEST(Spacing, ARobustSolveRejectsAWrongDistanceThatIsNotTrusted) {
  Scene scene = PlantScene(1);
  for (const double distance : {6.0, 5.0}) {
    Relation& relation =
        Relate(RelationType::kDistance, 1, 3, 0.002, &scene.graph);
    relation.distance = distance;
    relation.noise.trusted = false;
  }
  Options options;
  options.robust = RobustLoss::kGnc;
  EXPECT_THAT(Optimize(options, &scene.graph).rejected_relations,
              testing::ElementsAre(1));
}

// Fixes of an antenna, whose mount is pose 1000 and has no guess.
Scene AntennaScene(int seed, const Eigen::Vector3d& lever) {
  Scene scene(1, seed);
  Random random(seed, 1);
  for (int i = 0; i < 60; ++i) {
    scene.AddPose({20 * std::cos(0.1 * i), 20 * std::sin(0.1 * i), 0});
    if (i > 0) scene.Link(i - 1, i);
    PosePrior& fix = scene.graph.priors.emplace_back();
    fix.pose = i;
    fix.mount = 1000;
    fix.position = scene.poses[i] * lever + random.Normal3(0.02);
    fix.noise.sigma.translation = 0.02;
  }
  scene.graph.poses.emplace_back().id = 1000;
  scene.DropGuesses();
  return scene;
}

TEST(MountedPrior, ALeverArmIsEstimatedWithItsTrueCovariance) {
  const Eigen::Vector3d lever(-0.8, 0.3, 1.2);
  MeanChi2 nees;
  for (int seed = 1; seed <= 40; ++seed) {
    Scene scene = AntennaScene(seed, lever);
    Options options;
    options.covariance = true;
    EXPECT_THAT(Optimize(options, &scene.graph).diagnostics, testing::IsEmpty())
        << seed;
    const Pose& mount = scene.graph.poses.back();
    EXPECT_LT((mount.world_from_pose->translation - lever).norm(), 0.1);
    nees.Add(mount.world_from_pose->translation - lever, mount.uncertainty);
  }
  nees.Expect("lever arm");
}

TEST(MountedPrior, ARobustSolveRejectsOnlyTheFixesThatJump) {
  const Eigen::Vector3d lever(-0.8, 0.3, 1.2);
  for (int seed = 1; seed <= 5; ++seed) {
    Scene scene = AntennaScene(seed, lever);
    for (const int i : {7, 30, 31, 50})
      scene.graph.priors[i].position->x() += 5;
    Options options;
    options.robust = RobustLoss::kGnc;
    EXPECT_THAT(Optimize(options, &scene.graph).rejected_priors,
                testing::ElementsAre(7, 30, 31, 50))
        << seed;
    EXPECT_LT(
        (scene.graph.poses.back().world_from_pose->translation - lever).norm(),
        0.1);
  }
}

}  // namespace
}  // namespace quadopt
