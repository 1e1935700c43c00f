// Options::associate on simulated worlds, whose true ids are known.

#include <gmock/gmock.h>

#include <algorithm>

#include "quadopt/graph/edit.h"
#include "quadopt/graph/extent.h"
#include "quadopt/sim/simulate.h"
#include "quadopt/solve/optimize.h"
#include "quadopt/solve/recognition/appearance.h"

namespace quadopt {
namespace {

using Sets = std::vector<std::vector<Id>>;
using testing::Contains;
using testing::IsEmpty;

SimulationOptions Revisited(WorldKind world) {
  SimulationOptions options;
  options.world = world;
  options.poses = 300;
  options.observations_per_pose = 6;
  options.observation_noise = {0.02, 0.05, 0.02};
  options.min_size = 0.2;
  return options;
}

SimulationOptions EqualPoles() {
  SimulationOptions options = Revisited(WorldKind::kCorridor);
  options.classes = {ShapeClass::kCircularCylinder};
  options.upright = true;
  options.max_size = options.min_size;
  return options;
}

Summary Associate(Graph* graph, Options options = {}) {
  options.associate = true;
  return Optimize(options, graph);
}

Sets TrueSets(const SimulationOptions& options) {
  Sets sets;
  for (const std::vector<int>& set : SameLandmarks(options))
    sets.emplace_back(set.begin(), set.end());
  std::sort(sets.begin(), sets.end());
  return sets;
}

Graph SolvedWithTrueIds(const SimulationOptions& options) {
  Graph graph = Simulate(options).truth;
  MergeLandmarks(SameLandmarks(options), &graph);
  Optimize({}, &graph);
  return graph;
}

double LargestDistance(const Graph& a, const Graph& b) {
  double largest = 0;
  for (size_t i = 0; i < a.poses.size(); ++i) {
    largest = std::max(largest, (a.poses[i].world_from_pose->translation -
                                 b.poses[i].world_from_pose->translation)
                                    .norm());
  }
  return largest;
}

SimulationOptions Untracked(int seed) {
  SimulationOptions options = Revisited(WorldKind::kRing);
  options.seed = seed;
  options.poses = 150;
  options.untracked = true;
  options.classes = {
      ShapeClass::kPlane, ShapeClass::kCircularCylinder, ShapeClass::kPoint,
      ShapeClass::kPlane, ShapeClass::kCircularCylinder, ShapeClass::kSphere,
      ShapeClass::kLine,  ShapeClass::kCircularCone};
  return options;
}

TEST(Association, AMergeThatBendsTheMapIsUndone) {
  // Tracking takes two walls here for one, though they are 17 degrees apart.
  SimulationOptions options = Untracked(8);
  options.odometry_noise = {0.03, 0.15};
  Graph graph = Simulate(options).graph;
  EXPECT_EQ(Associate(&graph).merged, TrueSets(options));
}

TEST(Association, WallsThatAreNearlyInLineArePartedAtTheirSeam) {
  // No view of the two is far enough out to be rejected.
  SimulationOptions options = Untracked(24);
  options.observation_noise = {0.05, 0.15, 0.04};
  Graph graph = Simulate(options).graph;
  Associate(&graph);
  EXPECT_LT(LargestDistance(graph, SolvedWithTrueIds(options)), 0.1);
}

TEST(Association, PointsSeenByBearingAndRangeCloseALoop) {
  SimulationOptions options = Revisited(WorldKind::kRing);
  options.classes = {ShapeClass::kPoint};
  Graph graph = Simulate(options).graph;
  for (const Observation& seen : std::exchange(graph.observations, {})) {
    BearingRange& sight = graph.bearing_ranges.emplace_back();
    sight.pose = seen.pose;
    sight.landmark = seen.landmark;
    sight.bearing = seen.shape.position;
    sight.range = seen.shape.position->norm();
    sight.noise.sigma = {0.05 / *sight.range, 0.05, {}};
  }
  EXPECT_EQ(Associate(&graph).merged, TrueSets(options));
  EXPECT_THAT(graph.observations, IsEmpty());
  EXPECT_EQ(graph.bearing_ranges.size(), 1800);
}

TEST(Association, ALoopEndsAtTheOptimumOfTheTrueIds) {
  const SimulationOptions options = Revisited(WorldKind::kRing);
  Simulation world = Simulate(options);
  const Graph best = SolvedWithTrueIds(options);
  const Summary summary = Associate(&world.graph);
  EXPECT_EQ(summary.merged, TrueSets(options));
  EXPECT_EQ(summary.loops_closed, 1);
  EXPECT_EQ(summary.recordings_joined, 0);
  EXPECT_EQ(world.graph.landmarks.size(), best.landmarks.size());
  EXPECT_LT(LargestDistance(world.graph, best), 0.02);
}

TEST(Association, RecordingsAreJoinedThoughLandmarksChanged) {
  SimulationOptions options = Revisited(WorldKind::kCorridor);
  options.changed = 0.3;
  Simulation world = Simulate(options);
  const Summary summary = Associate(&world.graph);
  EXPECT_EQ(summary.merged, TrueSets(options));
  EXPECT_EQ(summary.recordings_joined, 1);
}

TEST(Association, EveryObservationMayHaveALandmarkOfItsOwn) {
  SimulationOptions options = Revisited(WorldKind::kRing);
  options.poses = 150;
  options.untracked = true;
  Simulation world = Simulate(options);
  ASSERT_EQ(world.graph.landmarks.size(), world.graph.observations.size());
  const Graph best = SolvedWithTrueIds(options);
  Associate(&world.graph);
  EXPECT_NEAR(world.graph.landmarks.size(), best.landmarks.size(), 3);
  EXPECT_LT(LargestDistance(world.graph, best), 0.05);
}

TEST(Association, ACancelThatIsSaidOnceHolds) {
  for (const bool while_recognizing : {false, true}) {
    Simulation world = Simulate(Revisited(WorldKind::kRing));
    int calls_after = -1;
    Options options;
    options.on_progress = [&](const Progress& progress) {
      if (calls_after >= 0) return ++calls_after > 0;
      if (while_recognizing != (std::string(progress.stage) == "associate"))
        return true;
      calls_after = 0;
      return false;
    };
    EXPECT_EQ(Associate(&world.graph, options).status, Status::kInterrupted);
    EXPECT_EQ(calls_after, 0);
  }
}

TEST(Association, SigmasNeedNotBeTrue) {
  for (const double factor : {0.2, 5.0}) {
    const SimulationOptions options = Revisited(WorldKind::kCorridor);
    Simulation world = Simulate(options);
    Sigma& sigma = world.graph.observation_sigma;
    sigma = {factor * sigma.rotation.value(),
             factor * sigma.translation.value(), factor * sigma.size.value()};
    EXPECT_EQ(Associate(&world.graph).merged, TrueSets(options)) << factor;
  }
}

TEST(Association, GoesWithARobustSolveAndCovariances) {
  SimulationOptions options = Revisited(WorldKind::kRing);
  options.wrong_share = 0.1;
  Simulation world = Simulate(options);
  Options solve;
  solve.robust = RobustLoss::kGnc;
  solve.covariance = true;
  const Summary summary = Associate(&world.graph, solve);
  EXPECT_EQ(summary.merged, TrueSets(options));
  EXPECT_THAT(summary.rejected,
              testing::IsSupersetOf(world.wrong_observations));
  EXPECT_EQ(world.graph.poses.back().uncertainty.covariance.size(), 21);
}

TEST(Association, EqualPolesAreJoinedByTheirSpacing) {
  const SimulationOptions options = EqualPoles();
  Simulation world = Simulate(options);
  const Summary summary = Associate(&world.graph);
  EXPECT_EQ(summary.merged, TrueSets(options));
  EXPECT_THAT(summary.free_poses, testing::Not(IsEmpty()))
      << "poles give no height";
}

TEST(Association, AColonnadeIsRefusedWithAWarning) {
  SimulationOptions options = EqualPoles();
  options.period = 2;
  Simulation world = Simulate(options);
  const Summary summary = Associate(&world.graph);
  EXPECT_THAT(summary.merged, IsEmpty());
  EXPECT_THAT(summary.diagnostics, Contains(Code("ambiguous_place")));
}

TEST(Association, StrangersStayApart) {
  SimulationOptions options = Revisited(WorldKind::kCorridor);
  options.changed = 1;
  Simulation world = Simulate(options);
  EXPECT_THAT(Associate(&world.graph).merged, IsEmpty());
}

TEST(Association, ARecordingIsPlacedInAFixedMap) {
  SimulationOptions options = Revisited(WorldKind::kCorridor);
  const Simulation world = Simulate(options);
  const Id first_pose = options.poses * 4 / 5;
  Graph stored;
  Graph recording;
  recording.observation_sigma = world.graph.observation_sigma;
  recording.poses.assign(world.graph.poses.begin() + first_pose,
                         world.graph.poses.end());
  recording.poses[0].fixed = true;
  std::vector<bool> is_in_recording(world.graph.landmarks.size());
  for (const Observation& observation : world.graph.observations) {
    if (observation.pose < first_pose) continue;
    recording.observations.push_back(observation);
    is_in_recording[observation.landmark] = true;
  }
  for (size_t i = 0; i < is_in_recording.size(); ++i) {
    if (is_in_recording[i]) {
      recording.landmarks.push_back(world.graph.landmarks[i]);
    } else {
      stored.landmarks.emplace_back(world.truth.landmarks[i]).fixed = true;
    }
  }
  std::vector<IdOffsets> offsets;
  Graph graph = Concatenate({stored, recording}, &offsets);
  EXPECT_EQ(Associate(&graph).recordings_joined, 1);
  Graph truth;
  truth.poses.assign(world.truth.poses.begin() + first_pose,
                     world.truth.poses.end());
  EXPECT_LT(LargestDistance(graph, truth), 0.3);
  EXPECT_EQ(graph.landmarks[0].shape.position,
            stored.landmarks[0].shape.position);
}

TEST(Association, SquareWallsAloneJoinTwoRecordings) {
  SimulationOptions options = Revisited(WorldKind::kCorridor);
  options.classes = {ShapeClass::kPlane};
  options.upright = true;
  options.seed = 4;  // Its side walls also match at other offsets.
  Simulation world = Simulate(options);
  const Summary summary = Associate(&world.graph);
  EXPECT_EQ(summary.recordings_joined, 1);
  EXPECT_THAT(summary.merged, testing::IsSubsetOf(TrueSets(options)));
}

TEST(Association, ARecordingThatStaysApartIsNamed) {
  SimulationOptions options = Revisited(WorldKind::kCorridor);
  options.changed = 1;
  Simulation world = Simulate(options);
  EXPECT_THAT(Associate(&world.graph).diagnostics,
              Contains(Code("no_common_place", OfPoses(IdsFrom(240, 299)))));
}

TEST(Association, PriorsGiveRecordingsACommonFrame) {
  const SimulationOptions options = Revisited(WorldKind::kCorridor);
  Simulation world = Simulate(options);
  for (int pose = 240; pose < options.poses; pose += 10) {
    PosePrior& prior = world.graph.priors.emplace_back();
    prior.pose = pose;
    prior.position = world.truth.poses[pose].world_from_pose->translation;
    prior.quaternion = world.truth.poses[pose].world_from_pose->rotation;
    prior.noise.sigma = {0.02, 0.1, std::nullopt};
  }
  const Summary summary = Associate(&world.graph);
  EXPECT_EQ(summary.merged, TrueSets(options));
  EXPECT_EQ(summary.recordings_joined, 0);
}

TEST(Descent, ALongOpenPathAmongPlanesTakesFewIterations) {
  SimulationOptions options = Revisited(WorldKind::kRing);
  options.poses = 10000;
  options.landmarks = 2000;
  options.classes = {ShapeClass::kPlane};
  Simulation world = Simulate(options);
  Options solve;
  solve.max_iterations = 20;
  const Summary summary = Optimize(solve, &world.graph);
  EXPECT_EQ(summary.status, Status::kConverged);
  const double freedom = summary.degrees_of_freedom;
  EXPECT_NEAR(summary.final_chi2, freedom, 4 * std::sqrt(2 * freedom));
}

TEST(Appearance, AnOutlineGivesItsMiddleAndSizeHoweverItsCornersAreSpaced) {
  Shape floor;
  floor.shape_class = ShapeClass::kPlane;
  floor.frame_from_shape.rotation =
      RotationWithDirection(ShapeType::kPlane, Eigen::Vector3d::UnitZ());
  Extent plain;
  plain.outline = {{{0, 0, 0}, {4, 0, 0}, {4, 2, 0}, {0, 2, 0}}};
  Extent doubled;
  doubled.outline = {
      {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {8, 0, 0}, {8, 4, 0}, {0, 4, 0}}};
  const Appearance above = AppearanceOf(floor, plain, {}, {{1, 1, 1}});
  const Appearance below = AppearanceOf(floor, doubled, {}, {{1, 1, -1}});
  const AppearanceGap gap = AppearanceGapBetween(above, Rigid3(), below);
  EXPECT_NEAR(gap.place, std::hypot(2, 1), 1e-9);
  EXPECT_NEAR(gap.size.value(), std::sqrt(2) * std::log(2), 1e-9);
  EXPECT_TRUE(gap.face_apart);
}

TEST(Merging, PriorsAndRelationsFollowTheLowestId) {
  Graph graph;
  for (const Id id : {7, 3, 5}) graph.landmarks.emplace_back().id = id;
  graph.landmark_priors.emplace_back().landmark = 7;
  for (const Id other : {3, 5}) {
    Relation& relation = graph.relations.emplace_back();
    relation.first = 7;
    relation.second = other;
  }
  MergeLandmarks({{0, 1}}, &graph);
  ASSERT_EQ(graph.landmarks.size(), 2);
  EXPECT_EQ(graph.landmarks[0].id, 3);
  EXPECT_EQ(graph.landmark_priors[0].landmark, 3);
  ASSERT_EQ(graph.relations.size(), 1);
  EXPECT_EQ(graph.relations[0].first, 3);
  EXPECT_EQ(graph.relations[0].second, 5);
}

TEST(Merging, EndsReachAsFarAsAnyMember) {
  Extent lower;
  lower.ends = {{0, 0, 0}, {0, 0, 2}};
  Extent upper;
  upper.ends = {{0, 0, 5}, {0, 0, 1}};
  EXPECT_THAT(UnionOf({lower, upper}).ends,
              testing::UnorderedElementsAre(lower.ends[0], upper.ends[0]));
}

}  // namespace
}  // namespace quadopt
