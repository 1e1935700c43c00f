// Real scans. Their known values come with the data.

#include "mapping/scenes.h"
#include "quadopt/eval/occupied_cells.h"
#include "quadopt/sim/random.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

ScanSequence RealSequence(const std::string& name) {
  return OpenScans(ReferencePath("scans/" + name + "/clouds"),
                   ReferencePath("scans/" + name + "/odometry.tum"));
}

Graph MapOfOneScan(const std::string& name) {
  Graph graph;
  BuildMap({}, OpenScans(ReferencePath(name), ""), &graph);
  return graph;
}

double CellsOf(const ScanSequence& sequence) {
  OccupiedCells cells(0.1);
  AddScans(sequence, {&cells});
  return cells.count();
}

ScanSequence WithDrift(const ScanSequence& sequence) {
  Random random(1, 0);
  ScanSequence drifted = sequence;
  for (std::size_t i = 1; i < sequence.scans.size(); ++i) {
    Vector6d error;
    error.head<3>() = random.Normal3(0.05);
    error.tail<3>() = random.Normal3(0.005);
    const Rigid3 step = Inverse(sequence.scans[i - 1].world_from_pose) *
                        sequence.scans[i].world_from_pose;
    drifted.scans[i].world_from_pose =
        Retract(drifted.scans[i - 1].world_from_pose * step, error);
  }
  return drifted;
}

TEST(RealScans, RoundWall) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const ScanSequence scans = RealSequence("round_wall");
  Graph graph;
  BuildMap({}, scans, &graph);
  EXPECT_LE(CellsOf(SolvedScans(scans, &graph)) / CellsOf(scans), 0.59);
  std::vector<double> large_radii;
  for (const Surface& cylinder : LandmarksOf(graph, ShapeType::kCylinder)) {
    if (cylinder.size > 1) large_radii.push_back(cylinder.size);
  }
  ASSERT_EQ(large_radii.size(), 1);
  EXPECT_NEAR(large_radii[0], 2.74, 0.05);
}

TEST(RealScans, ArenaWithAndWithoutDrift) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const ScanSequence scans = RealSequence("arena");
  const double odometry_cells = CellsOf(scans);
  const std::vector<ScanShapes> shapes = ExtractSequence({}, scans);
  for (const ScanSequence& input : {scans, WithDrift(scans)}) {
    Graph graph;
    AssociateSequence({}, input, shapes, &graph);
    const ScanSequence solved = SolvedScans(input, &graph);
    EXPECT_LE(CellsOf(solved) / odometry_cells, 0.975);
    EXPECT_LE(
        PositionError(solved, ReferencePath("scans/arena/reference.tum"), true),
        0.060);
    // A wall would be far wider than any duct or beam.
    for (const Surface& cylinder : LandmarksOf(graph, ShapeType::kCylinder)) {
      EXPECT_LT(cylinder.size, 0.5);
    }
  }
}

TEST(RealScans, MugStandsOnItsTable) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Graph graph =
      MapOfOneScan("shapes/table_scene_mug_stereo_textured.pcd");
  const Eigen::Vector3d up(-0.0162, 0.8377, 0.5459);
  const Surface table = LandmarksOf(graph, ShapeType::kPlane).at(0);
  EXPECT_LT(DegreesBetween(table.axis, up), 0.5);
  EXPECT_NEAR(table.origin.dot(up), 0.5288, 0.002);
  const Surface mug = LandmarksOf(graph, ShapeType::kCylinder).at(0);
  EXPECT_NEAR(mug.size, 0.039, 0.003);
  EXPECT_LT(DegreesBetween(mug.axis, up), 3);
}

TEST(RealScans, ThreeTinsAreCylinders) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Graph graph = MapOfOneScan("shapes/test31.pcd");
  const Surface table = LandmarksOf(graph, ShapeType::kPlane).at(0);
  const std::vector<Surface> tins = LandmarksOf(graph, ShapeType::kCylinder);
  EXPECT_EQ(tins.size(), 3);
  for (const Surface& tin : tins)
    EXPECT_LT(DegreesBetween(tin.axis, table.axis), 5);
}

TEST(RealScans, KittiHasRoadFacadesAndPoles) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Graph graph = MapOfOneScan("formats/kitti_bin");
  const Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  const std::vector<Surface> planes = LandmarksOf(graph, ShapeType::kPlane);
  // The scanner rides 1.73 m above the road.
  EXPECT_LT(DegreesBetween(planes.at(0).axis, up), 3);
  EXPECT_NEAR(OffsetFrom(planes[0], {0, 0, 0}).distance, 1.73, 0.1);
  EXPECT_GE(std::count_if(planes.begin(), planes.end(),
                          [&](const Surface& plane) {
                            return DegreesBetween(plane.axis, up) > 85;
                          }),
            5);
  const std::vector<Surface> cylinders =
      LandmarksOf(graph, ShapeType::kCylinder);
  // Where narrow clusters stand clear of all else when the scan is seen from
  // above.
  for (const Eigen::Vector3d& foot :
       Points{{4.4, -3.4, 0}, {4, 5.5, 0}, {11.5, 9, 0}}) {
    const auto is_there = [&](const Surface& pole) {
      return (BesidePoint(pole, foot).origin - foot).norm() < 0.15 &&
             pole.size < 0.15 && DegreesBetween(pole.axis, up) < 10;
    };
    EXPECT_EQ(std::count_if(cylinders.begin(), cylinders.end(), is_there), 1)
        << foot.transpose();
  }
}

}  // namespace
}  // namespace quadopt
