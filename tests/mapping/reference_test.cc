// Real scans. Their known values come with the data.

#include "mapping/scenes.h"
#include "quadopt/eval/occupied_cells.h"
#include "quadopt/sim/random.h"
#include "support/mesh_triangles.h"
#include "support/reference_data.h"
#include "support/simulated_maps.h"

namespace quadopt {
namespace {

ScanSequence RealSequence(const std::string& name) {
  return OpenScans(ReferencePath("scans/" + name + "/clouds"),
                   ReferencePath("scans/" + name + "/odometry.tum"));
}

Graph MapOfOneScan(const std::string& name, int seed = 1) {
  MappingOptions options;
  options.seed = seed;
  Graph graph;
  BuildMap(options, OpenScans(ReferencePath(name), ""), &graph);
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

// Of 2000 of the points, those that lie within `reach` of one of the others.
double ShareWithin(double reach, const Points& points, const Points& others) {
  std::unordered_map<GridCell, Points, GridCellHash> cells;
  for (const Eigen::Vector3d& other : others) {
    cells[CellOf(other, reach)].push_back(other);
  }
  const auto is_near = [&](const Eigen::Vector3d& point) {
    const GridCell cell = CellOf(point, reach);
    for (int i = 0; i < 27; ++i) {
      for (const Eigen::Vector3d& other :
           cells[{cell[0] + i % 3 - 1, cell[1] + i / 3 % 3 - 1,
                  cell[2] + i / 9 - 1}]) {
        if ((other - point).norm() < reach) return true;
      }
    }
    return false;
  };
  const Points sample = Subsample(points, 2000);
  return 1.0 * std::count_if(sample.begin(), sample.end(), is_near) /
         sample.size();
}

// At random, about one to each square of this side.
Points PointsOnMesh(const Graph& graph, double spacing) {
  Random random(1, 0);
  Points points;
  for (const auto& [a, b, c] : SurfaceTriangles(graph)) {
    const double count = (b - a).cross(c - a).norm() / (2 * spacing * spacing);
    for (int i = static_cast<int>(count + random.Uniform(0, 1)); i > 0; --i) {
      Eigen::Vector3d share = random.Uniform3(0, 1);
      if (share.x() + share.y() > 1) share = 1 - share.array();
      points.emplace_back(a + share.x() * (b - a) + share.y() * (c - a));
    }
  }
  return points;
}

TEST(RealScans, RoundWall) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const ScanSequence scans = RealSequence("round_wall");
  Graph graph;
  BuildMap({}, scans, &graph);
  EXPECT_LE(CellsOf(SolvedScans(scans, &graph)) / CellsOf(scans), 0.59);
  std::vector<double> large_radii;
  for (const Surface& cylinder : LandmarksOf(graph, ShapeType::kCylinder)) {
    // Besides the bay there is a thin stand, and there are chairs, which are
    // none.
    if (cylinder.size > 0.05) large_radii.push_back(cylinder.size);
  }
  ASSERT_EQ(large_radii.size(), 1);
  EXPECT_NEAR(large_radii[0], 2.74, 0.05);
  EXPECT_TRUE(LandmarksOf(graph, ShapeType::kSphere).empty());
  EXPECT_TRUE(LandmarksOf(graph, ShapeType::kCone).empty());

  OccupiedCells cloud(0.02);
  AddScans(SolvedScans(scans, &graph), {&cloud});
  const Points points = cloud.Representatives();
  const Points mesh = PointsOnMesh(graph, 0.03);
  EXPECT_GT(ShareWithin(0.15, mesh, points), 0.8);
  EXPECT_GT(ShareWithin(0.15, points, mesh), 0.8);
}

TEST(RealScans, ArenaWithAndWithoutDrift) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const ScanSequence scans = RealSequence("arena");
  const double odometry_cells = CellsOf(scans);
  for (const ScanSequence& input : {scans, WithDrift(scans)}) {
    Graph graph;
    BuildMap({}, input, &graph);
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

class EverySeed : public ::testing::TestWithParam<int> {
 protected:
  void SetUp() override { SKIP_WITHOUT_REFERENCE_DATA(); }

  std::vector<Surface> Cylinders(const std::string& name) {
    graph_ = MapOfOneScan(name, GetParam());
    return LandmarksOf(graph_, ShapeType::kCylinder);
  }
  std::size_t ConesAndSpheres() const {
    return LandmarksOf(graph_, ShapeType::kCone).size() +
           LandmarksOf(graph_, ShapeType::kSphere).size();
  }

  Graph graph_;
};

INSTANTIATE_TEST_SUITE_P(RealScans, EverySeed, ::testing::Range(1, 9));

// Whether an upright cylinder with a radius in the range stands near x y.
bool HasUpright(const std::vector<Surface>& cylinders,
                const Eigen::Vector2d& place, double reach, double least,
                double most) {
  return std::any_of(cylinders.begin(), cylinders.end(),
                     [&](const Surface& one) {
                       return (one.origin.head<2>() - place).norm() < reach &&
                              one.size > least && one.size < most &&
                              DegreesBetween(one.axis, {0, 0, 1}) < 10;
                     });
}

TEST_P(EverySeed, ACanIsACylinderAndABallASphere) {
  const std::vector<Surface> cans = Cylinders("shapes/can_as_cone.pcd");
  ASSERT_EQ(cans.size(), 1);
  EXPECT_NEAR(cans[0].size, 0.032, 0.005);
  EXPECT_LT(DegreesBetween(cans[0].axis,
                           LandmarksOf(graph_, ShapeType::kPlane).at(0).axis),
            5);
  EXPECT_EQ(ConesAndSpheres(), 0);

  Cylinders("shapes/ball_as_cone.pcd");
  EXPECT_EQ(ConesAndSpheres(), 1);
  const Surface ball = LandmarksOf(graph_, ShapeType::kSphere).at(0);
  EXPECT_NEAR(ball.size, 0.30, 0.025);
  EXPECT_LT((ball.origin - Eigen::Vector3d(-2.79, -0.39, -0.23)).norm(), 0.05);
}

TEST_P(EverySeed, FlangedPipesAreFound) {
  const std::vector<Surface> pipes = Cylinders("shapes/pump_room.pcd");
  EXPECT_TRUE(HasUpright(pipes, {-1.10, -1.95}, 0.01, 0.086, 0.090));
  EXPECT_TRUE(HasUpright(pipes, {0.59, -3.25}, 0.01, 0.086, 0.090));
  const std::vector<Surface> pipe = Cylinders("faults/flanged_pipe_r0.088.pcd");
  ASSERT_EQ(pipe.size(), 1);
  EXPECT_NEAR(pipe[0].size, 0.088, 0.001);
}

TEST_P(EverySeed, MergedCloudsGiveTheirPolesAndStems) {
  const std::vector<Surface> poles = Cylinders("faults/poles_r0.080.pcd");
  EXPECT_EQ(poles.size(), 8);
  EXPECT_EQ(graph_.landmarks.size(), 8);
  for (const Surface& pole : poles) EXPECT_NEAR(pole.size, 0.080, 0.0005);

  // Where the points of the plot's lowest metres stand in columns.
  const std::vector<Eigen::Vector2d> stems = {
      {0.4, 2.05}, {0.4, 4.0},   {0.45, 6.15}, {0.45, 8.25}, {3.45, 1.55},
      {3.4, 3.55}, {3.45, 5.75}, {3.5, 7.7},   {6.2, 1.0},   {6.4, 4.7},
      {8.05, 4.6}, {9.4, 1.25},  {9.35, 3.4},  {9.3, 5.4},   {9.25, 7.5}};
  const std::vector<Surface> found = Cylinders("shapes/pine_plot.pcd");
  EXPECT_GE(std::count_if(stems.begin(), stems.end(),
                          [&](const auto& stem) {
                            return HasUpright(found, stem, 0.3, 0.065, 0.155);
                          }),
            10);
}

TEST_P(EverySeed, ParkedCarsAreNoConesOrSpheres) {
  for (const char* name :
       {"formats/kitti_bin", "pairs/kitti08_reverse/clouds/0.pcd",
        "pairs/kitti08_reverse/clouds/1.pcd"}) {
    Cylinders(name);
    EXPECT_LE(ConesAndSpheres(), 1) << name;
  }
}

}  // namespace
}  // namespace quadopt
