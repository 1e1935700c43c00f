#include "quadopt/sim/simulate.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "quadopt/eval/landmark_errors.h"
#include "quadopt/eval/trajectory_errors.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/sim/nearest.h"
#include "quadopt/sim/random.h"

namespace quadopt {
namespace {

Shape Seen(const Graph& graph, const Observation& observation) {
  return ToShape(observation.shape, graph.landmarks[observation.landmark].type)
      .value();
}

Shape Predicted(const Graph& graph, const Observation& observation) {
  const Landmark& landmark = graph.landmarks[observation.landmark];
  return Inverse(*graph.poses[observation.pose].world_from_pose) *
         ToShape(landmark.shape, landmark.type).value();
}

std::vector<int> ObservationsOffTheTruth(const Graph& truth) {
  std::vector<int> off;
  for (size_t i = 0; i < truth.observations.size(); ++i) {
    const Observation& observation = truth.observations[i];
    if (QuadricDistance(Compose(Seen(truth, observation)),
                        Compose(Predicted(truth, observation))) > 1e-8) {
      off.push_back(static_cast<int>(i));
    }
  }
  return off;
}

TEST(Random, PortableFunctionsAgreeWithTheStandardOnes) {
  for (int i = -500; i <= 500; ++i) {
    const double x = 0.0371 * i;
    EXPECT_NEAR(PortableCosSin(x).x(), std::cos(x), 1e-14);
    EXPECT_NEAR(PortableCosSin(x).y(), std::sin(x), 1e-14);
    EXPECT_NEAR(PortableLog(std::exp(x)), x, 1e-14);
  }
}

TEST(Random, NormalHasTheRightMomentsAndTail) {
  Random random(3, 0);
  Eigen::ArrayXd drawn(100000);
  for (double& value : drawn) value = random.Normal(2);
  EXPECT_NEAR(drawn.mean(), 0, 0.02);
  EXPECT_NEAR(drawn.square().mean(), 4, 0.06);
  EXPECT_NEAR((drawn.abs() > 4).cast<double>().mean(), 0.0455, 0.002);
}

TEST(PointGrid, AgreesWithBruteForceInsideAndOutsideTheCloud) {
  Random random(1, 0);
  std::vector<Eigen::Vector3d> points(500);
  for (Eigen::Vector3d& point : points) point = random.Uniform3(-10, 10);
  const PointGrid nearest(points);
  for (int trial = 0; trial < 100; ++trial) {
    const Eigen::Vector3d query = random.Uniform3(-20, 20);
    std::vector<int> expected(400);
    std::iota(expected.begin(), expected.end(), 100);
    std::sort(expected.begin(), expected.end(), [&](int a, int b) {
      return (points[a] - query).norm() < (points[b] - query).norm();
    });
    expected.resize(7);
    EXPECT_EQ(nearest.Find(query, 7, 0, 100), expected);
  }
}

TEST(Simulate, DefaultsToThePapersWorld) {
  const Graph truth = Simulate({}).truth;
  ASSERT_EQ(truth.poses.size(), 50);
  ASSERT_EQ(truth.landmarks.size(), 15);
  EXPECT_EQ(truth.observations.size(), 500);
  EXPECT_TRUE(truth.odometry.empty());
  for (const Pose& pose : truth.poses) {
    EXPECT_EQ(pose.fixed, pose.id == 0);
    const Eigen::Vector3d origin = Inverse(*pose.world_from_pose).translation;
    EXPECT_NEAR(origin.normalized().x(), 1, 1e-9);
  }
  std::set<ShapeClass> classes;
  for (const std::optional<Shape>& shape : LandmarkShapes(truth)) {
    classes.insert(shape->shape_class);
    const Rigid3& placed = shape->frame_from_shape;
    EXPECT_LE(placed.translation.head<2>().cwiseAbs().maxCoeff(), 3);
    EXPECT_NEAR(placed.translation.z(), 0.5, 0.5);
    EXPECT_NEAR(placed.rotation.matrix().cwiseAbs().sum(), 3, 1e-9);
    EXPECT_LE((shape->size.array() - 0.9).abs().maxCoeff(), 0.3);
  }
  EXPECT_EQ(classes.size(), kNumShapeClasses);
}

TEST(Simulate, OnlyTheListedObservationsAreOffTheTruth) {
  for (int variant = 0; variant < 16; ++variant) {
    SCOPED_TRACE(variant);
    SimulationOptions options;
    options.observation_noise = {};
    options.world = variant & 1 ? WorldKind::kBuilding : WorldKind::kPaper;
    if (variant & 2) options.form = ObservationForm::kCoefficients;
    if (variant & 4) options.wrong_kind = WrongKind::kMistied;
    options.wrong_share = variant & 8 ? 0.4 : 0;
    const Simulation simulation = Simulate(options);
    Validate(simulation.graph);
    EXPECT_EQ(simulation.wrong_observations.size(), variant & 8 ? 200 : 0);
    EXPECT_EQ(ObservationsOffTheTruth(simulation.truth),
              simulation.wrong_observations);
    const Graph clean = CleanTruth(simulation);
    EXPECT_EQ(clean.observations.size(), variant & 8 ? 300 : 500);
    EXPECT_TRUE(ObservationsOffTheTruth(clean).empty());
  }
}

TEST(Simulate, SigmaHoldsWhereThePlaneWasSeenHoweverFarItSlid) {
  SimulationOptions options;
  options.poses = 500;
  options.classes = {ShapeClass::kPlane};
  options.slide = 50;
  const Graph truth = Simulate(options).truth;
  std::vector<double> offsets, tilts, slides;
  int flipped = 0;
  for (const Observation& observation : truth.observations) {
    const Shape predicted = Predicted(truth, observation);
    const Eigen::Vector3d normal = PrincipalDirection(predicted);
    const Eigen::Vector3d& position = *observation.shape.position;
    offsets.push_back(
        normal.dot(position - predicted.frame_from_shape.translation));
    tilts.push_back(normal.cross(*observation.shape.direction).norm());
    slides.push_back(normal.cross(position).norm());
    flipped += normal.dot(*observation.shape.direction) < 0;
  }
  EXPECT_NEAR(StatisticsOf(offsets).rms, 0.1, 0.003);
  EXPECT_NEAR(StatisticsOf(tilts).rms, std::sqrt(2) * kRadiansPerDegree, 6e-4);
  EXPECT_NEAR(StatisticsOf(slides).rms, 50 * std::sqrt(2.0 / 3), 1);
  EXPECT_NEAR(flipped, 2500, 120);
}

TEST(Simulate, AnEllipsoidIsSeenInAllItsTwentyFourSpellings) {
  SimulationOptions options;
  options.classes = {ShapeClass::kEllipsoid};
  const Graph truth = Simulate(options).truth;
  std::set<std::vector<int>> spellings;
  for (const Observation& observation : truth.observations) {
    const Eigen::Matrix3d turn =
        (Predicted(truth, observation).frame_from_shape.rotation.conjugate() *
         *observation.shape.quaternion)
            .matrix();
    const Eigen::Matrix3i rounded = turn.array().round().cast<int>();
    spellings.emplace(rounded.data(), rounded.data() + 9);
  }
  EXPECT_EQ(spellings.size(), 24);
}

TEST(Simulate, GuessHasTheInitialNoiseAndChangesNoMeasurement) {
  SimulationOptions options;
  options.poses = 1000;
  options.initial_noise = kMediumInitialNoise;
  const Simulation noisy = Simulate(options);
  const PoseErrors errors = AbsoluteErrors(noisy.truth, noisy.graph);
  EXPECT_NEAR(errors.translation.rms, 0.5 * std::sqrt(3), 0.04);
  EXPECT_NEAR(errors.rotation.rms, 5 * kRadiansPerDegree * std::sqrt(3), 0.007);
  options.guess = GuessKind::kNone;
  const Graph bare = Simulate(options).graph;
  Validate(bare);
  EXPECT_EQ(MatchById(noisy.truth, bare).size(), 1);
  EXPECT_TRUE(LandmarkErrors(noisy.truth, bare).empty());
  EXPECT_EQ(*bare.observations.back().shape.position,
            *noisy.graph.observations.back().shape.position);
}

TEST(Simulate, ExactOdometryReckonsTheTruthAndOnlyListedLoopsAreWrong) {
  SimulationOptions options;
  options.world = WorldKind::kBuilding;
  options.poses = 200;
  options.odometry = true;
  options.odometry_noise = {};
  options.observation_noise = {};
  options.guess = GuessKind::kOdometry;
  options.loop_closures = 40;
  options.wrong_loop_share = 0.25;
  const auto [graph, truth, wrong, wrong_loops] = Simulate(options);
  Validate(graph);
  EXPECT_LT(AbsoluteErrors(truth, graph).translation.max, 1e-8);
  EXPECT_TRUE(ObservationsOffTheTruth(graph).empty());
  ASSERT_EQ(graph.odometry.size(), 199 + 40);
  std::vector<int> off;
  for (int i = 0; i < 239; ++i) {
    const Odometry& edge = graph.odometry[i];
    EXPECT_EQ(edge.to - edge.from == 1, i < 199);
    const Rigid3 end =
        *truth.poses[edge.from].world_from_pose * edge.from_from_to;
    if (StepBetween(end, *truth.poses[edge.to].world_from_pose).norm() > 1e-8) {
      off.push_back(i);
    }
  }
  EXPECT_EQ(off.size(), 10);
  EXPECT_EQ(off, wrong_loops);
}

TEST(Simulate, BuildingSeesLocallyRevisitsAndSharesOneFloor) {
  SimulationOptions options;
  options.world = WorldKind::kBuilding;
  options.poses = 4000;
  options.floor = true;
  const Graph truth = Simulate(options).truth;
  ASSERT_EQ(truth.landmarks.size(), 801);
  EXPECT_EQ(truth.observations.size(), 40000);
  std::map<Id, std::vector<Id>> viewers;
  for (const Observation& observation : truth.observations) {
    viewers[observation.landmark].push_back(observation.pose);
    EXPECT_LT(observation.shape.position->norm(), 2 * options.extent);
  }
  EXPECT_EQ(viewers[800].size(), 4000);
  for (Id id = 0; id < 800; ++id) {
    ASSERT_FALSE(viewers[id].empty());
    EXPECT_LT(viewers[id].front(), 2000);
    EXPECT_GE(viewers[id].back(), 2000);
  }
}

// GCC with libstdc++ and Clang with libc++ agree on these worlds to the bit.
TEST(Simulate, ASeedKeepsItsWorld) {
  SimulationOptions options;
  options.wrong_share = 0.2;
  options.decimals = 4;
  for (const auto& [world, expected] :
       {std::pair(WorldKind::kPaper, 1627815324U),
        {WorldKind::kBuilding, 4030199021U}}) {
    options.world = world;
    const Graph graph = Simulate(options).graph;
    std::uint32_t hash = 0;
    const auto add = [&](const Eigen::Vector3d& position) {
      for (const double x : position) hash = 31 * hash + std::lround(1e4 * x);
    };
    for (const Pose& pose : graph.poses) add(pose.world_from_pose->translation);
    for (const Observation& each : graph.observations)
      add(*each.shape.position);
    EXPECT_EQ(hash, expected);
  }
}

TEST(Simulate, RefusesWhatNoWorldCanSatisfy) {
  SimulationOptions lone;
  lone.landmarks = 3;
  lone.wrong_share = 0.1;
  lone.wrong_kind = WrongKind::kMistied;
  EXPECT_THROW(Simulate(lone), std::invalid_argument);
  SimulationOptions specks;
  specks.form = ObservationForm::kCoefficients;
  specks.extent = 1e4;
  specks.min_size = specks.max_size = 1e-3;
  EXPECT_THROW(Simulate(specks), std::invalid_argument);
  SimulationOptions loops;
  loops.loop_closures = 51;
  EXPECT_THROW(Simulate(loops), std::invalid_argument);
  SimulationOptions reckoned;
  reckoned.guess = GuessKind::kOdometry;
  EXPECT_THROW(Simulate(reckoned), std::invalid_argument);
}

}  // namespace
}  // namespace quadopt
