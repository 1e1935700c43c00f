// The Mapper's own calls, its priors, and what it does about things that move.

#include <gmock/gmock.h>

#include "mapping/simulated_scans.h"
#include "quadopt/base/input_error.h"
#include "quadopt/mapping/stored_map.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

Rigid3 PoseIn(const Graph& graph, std::size_t index) {
  return graph.poses.at(index).world_from_pose.value_or(Rigid3());
}

double TiltOf(const Rigid3& pose, const Rigid3& truth) {
  return DegreesBetween(pose.rotation.conjugate() * Eigen::Vector3d::UnitZ(),
                        truth.rotation.conjugate() * Eigen::Vector3d::UnitZ());
}

TEST(Mapper, GivesEachScansPoseAsItComes) {
  const ScanScene scene = SmallRoom(16);
  const std::vector<Rigid3>& truth = scene.world_from_sensor;
  Mapper mapper;
  for (const PosedScan& scan : ScansOf(scene).scans) {
    EXPECT_LT(StepBetween(truth[0] * mapper.AddScan(ReadScan(scan)),
                          scan.world_from_pose)
                  .norm(),
              0.05);
  }
  Graph graph;
  EXPECT_EQ(mapper.Finish(&graph).parts, 1);
  EXPECT_LT(StepBetween(truth[0] * PoseIn(graph, 15), truth[15]).norm(), 0.01);
  EXPECT_THROW(mapper.Finish(&graph), std::logic_error);
}

TEST(Mapper, RefusesWhatMakesNoSense) {
  Graph graph;
  EXPECT_THROW(MapRecordings({}, {ScanSequence()}, nullptr, &graph),
               InputError);
  Mapper mapper;
  const Cloud cloud = ReadScan(ScansOf(SmallRoom(2)).scans[0]);
  EXPECT_THROW(mapper.AddScan(cloud, Rigid3{{1, 0, 0, 0}, {NAN, 0, 0}}),
               InputError);
  mapper.AddScan(cloud, Rigid3());
  EXPECT_THROW(mapper.AddScan(cloud), InputError);
  PosePrior prior;
  prior.pose = 1;
  prior.position = Eigen::Vector3d::Zero();
  EXPECT_THROW(mapper.AddPrior(prior), InputError);
  mapper.Finish(&graph);
  EXPECT_EQ(graph.poses.size(), 1);
}

TEST(Mapper, StopsSoonAfterCancel) {
  int calls = 0;
  Mapper mapper({}, nullptr, [&](const char* /*stage*/, int done, int /*of*/) {
    ++calls;
    if (done == 3) mapper.Cancel();
  });
  mapper.AddRecording(ScansOf(SmallRoom(16)));
  Graph graph;
  EXPECT_THROW(mapper.Finish(&graph), MappingCancelled);
  EXPECT_EQ(calls, 3);
}

TEST(Mapper, GravityLevelsAMapThatBeganTilted) {
  ScanScene scene = SmallRoom(12);
  for (Rigid3& pose : scene.world_from_sensor)
    pose = pose * Rigid3{ExpRotation({0.1, -0.15, 0})};
  ScanSequence scans = ScansOf(scene);
  for (PosedScan& scan : scans.scans) {
    PosePrior& gravity = scan.priors.emplace_back();
    gravity.world_direction = Eigen::Vector3d::UnitZ();
    gravity.measured_direction =
        scan.world_from_pose.rotation.conjugate() * Eigen::Vector3d::UnitZ();
    gravity.noise.sigma.rotation = 0.01;
  }
  MappedRun run({WithoutPoses(scans)});
  EXPECT_EQ(run.summary.frame, MapFrame::kLevel);
  // The priors are in the graph, so that another solve keeps it level.
  EXPECT_EQ(Optimize({}, &run.graph).status, Status::kConverged);
  for (const std::size_t i : {0, 11})
    EXPECT_LT(TiltOf(PoseIn(run.graph, i), scene.world_from_sensor[i]), 0.05);
}

TEST(Mapper, FixesGiveTheFrameAndWrongOnesAreNamed) {
  const ScanScene scene = SmallRoom(16);
  const Rigid3 site = {ExpRotation({0, 0, 2}), {5e5, 4e6, 300}};
  ScanSequence scans = ScansOf(scene);
  for (std::size_t i = 0; i < 16; ++i) {
    PosePrior& fix = scans.scans[i].priors.emplace_back();
    fix.position = site * scene.world_from_sensor[i].translation +
                   Eigen::Vector3d(i == 5 || i == 6 ? 12 : 0, 0, 0);
    fix.noise.sigma.translation = 0.05;
  }
  const MappedRun run({scans});
  EXPECT_EQ(run.summary.frame, MapFrame::kPriors);
  EXPECT_THAT(
      run.summary.diagnostics,
      testing::ElementsAre(Code("priors_rejected", OfPoses(IdsFrom(5, 6)))));
  for (std::size_t i = 0; i < 16; ++i) {
    EXPECT_LT(
        StepBetween(PoseIn(run.graph, i), site * scene.world_from_sensor[i])
            .norm(),
        0.01);
  }
}

TEST(Mapper, FixesAlongAStreetDoNotRollIt) {
  const ScanScene scene = SmallStreet(16, 2.5);
  ScanSequence scans = ScansOf(scene);
  Random random(2, 0);
  for (PosedScan& scan : scans.scans) {
    PosePrior& fix = scan.priors.emplace_back();
    fix.position = ExpRotation({0, 0, 2.5}) * scan.world_from_pose.translation +
                   random.Normal3(1);
    fix.noise.sigma.translation = 1;
  }
  const MappedRun run({scans});
  EXPECT_THAT(run.summary.diagnostics,
              testing::ElementsAre(Code("weak_frame")));
  EXPECT_LT(TiltOf(PoseIn(run.graph, 8), scene.world_from_sensor[8]), 3);
}

TEST(Mapper, HalvesOfASparselyScannedRoomAreJoined) {
  ScanScene scene = RoomScene(20, 1);
  scene.lidar.beams = 16;
  ScanSequence first = ScansOf(scene);
  ScanSequence second;
  second.scans.assign(first.scans.begin() + 10, first.scans.end());
  first.scans.resize(10);
  const MappedRun run({first, second});
  EXPECT_EQ(run.summary.parts, 1);
  EXPECT_LT(run.ErrorFrom(scene.world_from_sensor), 0.01);
}

TEST(Mapper, AStoredMapLeavesOutWhatLiesInAFrameOfItsOwn) {
  const ScanSequence room = WithoutPoses(ScansOf(SmallRoom(6)));
  const MappedRun two({room, WithoutPoses(ScansOf(SmallStreet(3, 2.5)))});
  ASSERT_EQ(two.summary.parts, 2);
  EXPECT_EQ(StoredMap(two.graph).graph().landmarks.size(),
            LandmarksOfMainPart(two.graph).landmarks.size());
}

TEST(Mapper, AScanThatCanSlideAlongAStoredMapIsNotPlaced) {
  ScanScene hall = SmallRoom(2);
  hall.surfaces.clear();
  hall.world_from_sensor.clear();
  // Ledges along its walls match anywhere.
  AddBox({-500, -3, 0}, {500, 4, 3}, &hall);
  AddBox({-500, -3, 0}, {500, -2.2, 0.8}, &hall);
  AddBox({-500, 3.4, 2}, {500, 4, 3}, &hall);
  AddBox({-500, 2.5, 0}, {500, 4, 0.4}, &hall);
  for (int i = 0; i < 8; ++i)
    hall.world_from_sensor.push_back({{1, 0, 0, 0}, {0.5 * i, 0, 1.4}});
  ScanSequence scans = ScansOf(hall);
  const MappedRun stored({scans});
  scans.scans.resize(1);
  Graph graph;
  EXPECT_THAT(MapRecordings({}, {WithoutPoses(scans)}, &stored.graph, &graph)
                  .diagnostics,
              testing::Contains(Code("separate_part")));
}

TEST(Mapper, FlatOdometryKeepsAFloorFlatButNotARamp) {
  for (const double slope : {0.0, 0.1}) {
    ScanScene scene = SmallRoom(12);
    ScanSequence wheels = ScansOf(scene);
    for (std::size_t i = 0; i < 12; ++i) {
      Rigid3& pose = scene.world_from_sensor[i];
      const auto along = 0.25 * static_cast<double>(i);
      pose = {ExpRotation({0, i < 4 ? 0 : -slope, 0}),
              scene.world_from_sensor[0].translation +
                  Eigen::Vector3d(-0.3 * along, 0.2 * along,
                                  i < 4 ? 0 : slope * (along - 1))};
      wheels.scans[i].world_from_pose = {
          {1, 0, 0, 0}, {pose.translation.x(), pose.translation.y(), 0}};
    }
    ScanSequence scans = ScansOf(scene);
    for (std::size_t i = 0; i < 12; ++i)
      scans.scans[i].world_from_pose = wheels.scans[i].world_from_pose;
    const MappedRun run({scans});
    EXPECT_EQ(run.graph.priors.empty(), slope > 0);
    EXPECT_LT(TiltOf(PoseIn(run.graph, 11), scene.world_from_sensor[11]), 0.05);
  }
}

TEST(Mapper, RangesCropTheScans) {
  MappingOptions options;
  options.min_range = 3;
  options.max_range = 5;
  ScanSequence scan = WithoutPoses(ScansOf(SmallRoom(2)));
  scan.scans.resize(1);
  Graph graph;
  LabelledCloud cloud;
  MapRecordings(options, {scan}, nullptr, &graph, {}, &cloud);
  ASSERT_GT(cloud.points.size(), 500);
  for (const Eigen::Vector3d& point : cloud.points)
    ASSERT_NEAR(point.norm(), 4, 1);
}

TEST(Mapper, AStoredMapGainsNoCopyOfItsShapes) {
  const ScanSequence scans = ScansOf(RoomScene(12, 3));
  const MappedRun first({scans});
  ASSERT_EQ(LandmarksOf(first.graph, ShapeType::kSphere).size(), 1);
  Graph again;
  MapRecordings({}, {scans}, &first.graph, &again);
  EXPECT_EQ(again.landmarks.size(), first.graph.landmarks.size());
}

// Vans in front, behind and beside keep pace along a road with posts.
TEST(Mapper, WhatKeepsPaceNeitherHoldsThePathNorEntersTheMap) {
  ScanScene road = SmallStreet(2, 1);
  road.surfaces.clear();
  road.absorbers.clear();
  road.world_from_sensor.clear();
  road.lidar = {32, 600, -0.45, 0.2, 60};
  AddBox({-99, -99, -1}, {199, 99, 0}, &road);
  for (int x = -30; x < 90; x += 7) {
    AddBox({1.0 * x, -7, 0}, {x + 0.6, -6.4, 3}, &road);
    AddBox({1.3 * x, 8, 0}, {1.3 * x + 2, 9, 4}, &road);
  }
  ScanSequence scans;
  std::vector<Rigid3> truth;
  for (int i = 0; i < 24; ++i) {
    ScanScene now = road;
    const double x = 2.0 * i;
    AddBox({x - 3, 2.3, 0.5}, {x + 5, 4.5, 3}, &now);
    AddBox({x + 9, -1.2, 0.5}, {x + 15, 1.2, 3}, &now);
    AddBox({x - 15, -1.2, 0.5}, {x - 9, 1.2, 3}, &now);
    truth.push_back({{1, 0, 0, 0}, {x, 0, 1.9}});
    now.world_from_sensor = {truth.back()};
    scans.scans.push_back(ScansOf(now).scans[0]);
  }
  const auto van_points = [&](bool keep_moving, Graph* graph) {
    MappingOptions options;
    options.keep_moving = keep_moving;
    LabelledCloud cloud;
    MapRecordings(options, {scans}, nullptr, graph, {}, &cloud);
    return std::count_if(cloud.points.begin(), cloud.points.end(),
                         [](const auto& point) {
                           return point.z() > 0.4 && std::abs(point.y()) < 5;
                         });
  };
  Graph graph;
  const auto with_vans = van_points(true, &graph);
  EXPECT_LT(10 * van_points(false, &graph), with_vans);
  for (std::size_t i = 0; i < truth.size(); ++i)
    EXPECT_LT(StepBetween(PoseIn(graph, i), truth[i]).norm(), 0.02);
  for (const Surface& plane : LandmarksOf(graph, ShapeType::kPlane)) {
    EXPECT_FALSE(plane.origin.z() > 0.4 && std::abs(plane.origin.y()) < 5 &&
                 std::abs(plane.axis.y()) > 0.9);
  }
}

}  // namespace
}  // namespace quadopt
