// Scans with faulty odometry or none, in simulated scenes.

#include <gmock/gmock.h>

#include <set>

#include "mapping/simulated_scans.h"
#include "quadopt/mapping/stored_map.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

using ::testing::Contains;
using ::testing::IsEmpty;

TEST(PointPath, AStreetNeedsNoOdometry) {
  const ScanScene scene = SmallStreet(16, 2.5);
  const MappedRun run({WithoutPoses(ScansOf(scene))});
  EXPECT_LT(run.ErrorFrom(scene.world_from_sensor), 0.02);
  EXPECT_THAT(run.summary.diagnostics, IsEmpty());
}

TEST(PointPath, StationsMayComeInAnyOrder) {
  ScanScene scene = RoomScene(5, 3);
  std::swap(scene.world_from_sensor[1], scene.world_from_sensor[3]);
  const MappedRun run({WithoutPoses(ScansOf(scene))});
  EXPECT_EQ(run.summary.parts, 1);
  EXPECT_LT(run.ErrorFrom(scene.world_from_sensor), 0.01);
}

TEST(PointPath, AJumpOfTheOdometryIsMendedAndNamed) {
  const ScanScene scene = SmallRoom(16);
  ScanSequence scans = ScansOf(scene);
  for (std::size_t i = 9; i < scans.scans.size(); ++i) {
    Rigid3& pose = scans.scans[i].world_from_pose;
    pose = Rigid3{ExpRotation({0, 0, 0.8}), {3, 0, 0}} * pose;
  }
  const MappedRun run({scans});
  EXPECT_LT(run.ErrorFrom(scene.world_from_sensor), 0.01);
  EXPECT_THAT(run.summary.diagnostics,
              Contains(Code("odometry_jump", OfPoses(IdsFrom(9, 9)))));
}

TEST(PointPath, FaultsOfTheWholeOdometryAreMendedAndNamed) {
  const ScanScene scene = SmallRoom(16);
  const std::vector<std::pair<int, Rigid3 (*)(const Rigid3&)>> faults = {
      {OdometryFault::kInverted,
       [](const Rigid3& pose) { return Inverse(pose); }},
      {OdometryFault::kOtherUnit,
       [](const Rigid3& pose) {
         return Rigid3{pose.rotation, 1000 * pose.translation};
       }},
      {OdometryFault::kAtRest, [](const Rigid3& /*pose*/) { return Rigid3(); }},
      {OdometryFault::kOtherFrame, [](const Rigid3& pose) {
         return pose * Rigid3{{0.5, 0.5, -0.5, 0.5}, {0, 0, 0}};
       }}};
  for (const auto& [fault, spoil] : faults) {
    ScanSequence scans = ScansOf(scene);
    for (PosedScan& scan : scans.scans)
      scan.world_from_pose = spoil(scan.world_from_pose);
    const MappedRun run({scans});
    EXPECT_LT(run.ErrorFrom(scene.world_from_sensor), 0.01) << fault;
    EXPECT_THAT(run.summary.diagnostics, Contains(Code("odometry_fault")));
    EXPECT_EQ(run.summary.odometry_faults.at(0).kind, fault);
    if (fault == OdometryFault::kOtherUnit) {
      EXPECT_NEAR(run.summary.odometry_faults[0].factor, 0.001, 1e-7);
    }
  }
}

TEST(PointPath, RecordingsAreJoinedWhateverTheirFramesAndMounts) {
  const ScanScene scene = SmallRoom(16);
  ScanSequence first = ScansOf(scene);
  ScanSequence second;
  second.pose_from_sensor = {ExpRotation({0.3, 0, 1}), {0.2, 0, 0.5}};
  second.scans.assign(first.scans.begin() + 8, first.scans.end());
  first.scans.resize(8);
  std::vector<Rigid3> truth = scene.world_from_sensor;
  for (std::size_t i = 0; i < 8; ++i) {
    truth[8 + i] = truth[8 + i] * Inverse(second.pose_from_sensor);
    second.scans[i].world_from_pose =
        Rigid3{ExpRotation({1, 0, 2}), {5e5, 4e6, 0}} * truth[8 + i];
  }
  const MappedRun run({first, second});
  EXPECT_EQ(run.summary.parts_joined, 1);
  EXPECT_LT(run.ErrorFrom(truth), 0.01);
  EXPECT_LE(run.graph.landmarks.size(), scene.surfaces.size());
}

TEST(PointPath, ScansOfAnotherPlaceStayApartWithNoEdge) {
  ScanSequence scans = ScansOf(SmallRoom(6));
  for (const PosedScan& scan : ScansOf(SmallStreet(3, 2.5)).scans)
    scans.scans.push_back(scan);
  const MappedRun run({WithoutPoses(scans)});
  EXPECT_EQ(run.summary.parts, 2);
  EXPECT_THAT(run.summary.diagnostics,
              Contains(Code("separate_part", OfPoses(IdsFrom(6, 8)))));
  for (const Odometry& edge : run.graph.odometry)
    EXPECT_EQ(edge.from < 6, edge.to < 6);
}

TEST(PointPath, AMapToStoreLeavesOutWhatCouldNotBeTied) {
  const MappedRun run({WithoutPoses(ScansOf(SmallStreet(3, 2.5))),
                       WithoutPoses(ScansOf(SmallRoom(6)))});
  std::set<Id> in_room;
  for (const Observation& observation : run.graph.observations) {
    if (observation.pose >= 3) in_room.insert(observation.landmark);
  }
  ASSERT_THAT(
      in_room.size(),
      testing::AllOf(testing::Ge(6), testing::Lt(run.graph.landmarks.size())));
  std::set<Id> stored;
  for (const Landmark& landmark : LandmarksOfMainPart(run.graph).landmarks)
    stored.insert(landmark.id);
  EXPECT_EQ(stored, in_room);
}

TEST(PointPath, AnEmptyFirstScanDoesNotAnchorTheMap) {
  ScanSequence scans = WithoutPoses(ScansOf(SmallRoom(6)));
  scans.scans[0].read = [] { return Cloud(); };
  const MappedRun run({scans});
  for (const Pose& pose : run.graph.poses) EXPECT_EQ(pose.fixed, pose.id == 1);
}

TEST(PointPath, ABareCorridorIsNoSuccess) {
  ScanScene scene = SmallStreet(10, 1);
  scene.surfaces.clear();
  scene.absorbers.clear();
  const Eigen::AlignedBox3d all(Eigen::Vector3d::Constant(-1e3),
                                Eigen::Vector3d::Constant(1e3));
  for (const Eigen::Vector3d& offset :
       {Eigen::Vector3d(0, 4, 0), {0, -3, 0}, {0, 0, -0.1}, {0, 0, 5}}) {
    scene.surfaces.push_back(
        {ToShape(Surface{ShapeType::kPlane, offset, offset.normalized()}),
         all});
  }
  EXPECT_THAT(
      MappedRun({WithoutPoses(ScansOf(scene))}).summary.diagnostics,
      Contains(testing::AnyOf(Code("weak_hold"), Code("separate_part"))));
  const MappedRun with_odometry({ScansOf(scene)});
  EXPECT_LT(with_odometry.ErrorFrom(scene.world_from_sensor), 0.05);
  EXPECT_THAT(with_odometry.summary.diagnostics, IsEmpty());
}

// Each sector of a sweep is cast from where the sensor is by then.
Cloud SweepBetween(const ScanScene& scene, const Rigid3& from, const Rigid3& to,
                   Random* random) {
  constexpr int kSectors = 24;
  Cloud cloud;
  for (int sector = 0; sector < kSectors; ++sector) {
    const double share = (sector + 0.5) / kSectors;
    for (const Eigen::Vector3d& point : CastScan(
             scene, Retract(from, share * StepBetween(from, to)), random)) {
      if (static_cast<int>((std::atan2(point.y(), point.x()) / M_PI + 1) / 2 *
                           kSectors) != sector)
        continue;
      cloud.points.push_back(point);
      cloud.times.push_back(static_cast<float>(0.1 * share));
    }
  }
  return cloud;
}

TEST(PointPath, PointsWithTheirOwnTimesAreDeskewed) {
  ScanScene scene = SmallRoom(2);
  // A brisk walk round a bend, at 1.5 m/s and 1 rad/s.
  std::vector<Rigid3> poses = {scene.world_from_sensor[0]};
  for (int i = 0; i < 10; ++i)
    poses.push_back(poses.back() *
                    Rigid3{ExpRotation({0, 0, 0.1}), {0.15, 0, 0}});
  ScanSequence scans;
  scans.has_poses = false;
  Random random(1, 0);
  for (int i = 0; i < 10; ++i) {
    Cloud cloud = SweepBetween(scene, poses[i], poses[i + 1], &random);
    scans.scans.push_back(
        {"sweep", Rigid3(), 0.1 * i, [cloud] { return cloud; }});
  }
  poses.pop_back();
  const MappedRun run({scans});
  EXPECT_EQ(run.summary.deskewed_scans, 10);
  EXPECT_LT(run.ErrorFrom(poses), 0.015);
  MappingOptions rigid;
  rigid.deskew = false;
  EXPECT_GT(MappedRun({scans}, rigid).ErrorFrom(poses),
            3 * run.ErrorFrom(poses));
}

}  // namespace
}  // namespace quadopt
