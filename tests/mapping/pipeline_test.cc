#include <set>

#include "mapping/scenes.h"
#include "quadopt/mapping/extraction/regions/ransac.h"
#include "quadopt/mapping/keyframes.h"
#include "quadopt/sim/scan_simulation.h"
#include "support/diagnostics.h"
#include "support/simulated_maps.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

struct SimulatedRun {
  explicit SimulatedRun(const ScanScene& scene,
                        const MappingOptions& options = {}) {
    const TemporaryFolder folder;
    WriteSimulatedScans(scene, 1, folder.path());
    const ScanSequence scans =
        OpenScans(folder.Path("clouds"), folder.Path("odometry.tum"));
    summary = BuildMap(options, scans, &graph);
    odometry_error = PositionError(scans, folder.Path("truth.tum"), false);
    error = PositionError(SolvedScans(scans, &graph), folder.Path("truth.tum"),
                          false);
  }

  Graph graph;
  MappingSummary summary;
  double odometry_error = 0;
  double error = 0;
};

// The index of the scene's surface of the same type that lies nearest.
std::size_t NearestInScene(const ScanScene& scene, const Surface& surface) {
  std::size_t nearest = 0;
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < scene.surfaces.size(); ++i) {
    const Surface truth = SurfaceOf(scene.surfaces[i].shape);
    const double distance = StepBetween(surface, truth).norm();
    if (truth.type == surface.type && distance < least) {
      least = distance;
      nearest = i;
    }
  }
  EXPECT_LT(least, 0.03) << Name(surface.type) << " at "
                         << surface.origin.transpose();
  return nearest;
}

TEST(Pipeline, MapsTheSimulatedRoom) {
  const ScanScene scene = RoomScene(30, 5);
  const SimulatedRun run(scene);
  EXPECT_LT(run.error, run.odometry_error / 5);
  EXPECT_LT(run.error, 0.002);
  EXPECT_NEAR(run.summary.noise, scene.range_sigma, 0.002);
  EXPECT_NEAR(
      run.summary.odometry_rotation_sigma / scene.odometry_rotation_sigma, 1,
      0.25);
  EXPECT_NEAR(
      run.summary.odometry_translation_sigma / scene.odometry_translation_sigma,
      1, 0.25);

  // One landmark for each surface, so one for each face of the partition.
  std::vector<Surface> truths;
  std::set<std::size_t> found;
  for (const Landmark& landmark : run.graph.landmarks) {
    const Surface surface = SurfaceOf(landmark.shape, landmark.type);
    const std::size_t index = NearestInScene(scene, surface);
    found.insert(index);
    truths.push_back(SurfaceOf(scene.surfaces[index].shape));
    EXPECT_NEAR(surface.size, truths.back().size, 0.02 * truths.back().size);
  }
  EXPECT_EQ(found.size(), scene.surfaces.size());
  EXPECT_EQ(run.graph.landmarks.size(), scene.surfaces.size());

  // Each observation's error against the truth, under its own information.
  std::array<double, 2> chi2 = {};
  std::array<double, 2> unknowns = {};
  for (const Observation& observation : run.graph.observations) {
    const Surface truth = Inverse(scene.world_from_sensor[observation.pose]) *
                          truths[observation.landmark];
    const Eigen::MatrixXd information =
        FromUpperTriangle(observation.noise.information);
    const Eigen::VectorXd error =
        StepBetween(SurfaceOf(observation.shape, truth.type), truth)
            .head(information.rows());
    chi2[truth.IsCurved()] += error.dot(information * error);
    unknowns[truth.IsCurved()] += DegreesOfFreedom(truth);
    EXPECT_GT(observation.points, 0);
  }
  RecordProperty("plane_chi2", std::to_string(chi2[0] / unknowns[0]));
  RecordProperty("curved_chi2", std::to_string(chi2[1] / unknowns[1]));
  EXPECT_NEAR(chi2[0] / unknowns[0], 1, 0.3) << "planes";
  EXPECT_NEAR(chi2[1] / unknowns[1], 1, 0.3) << "curved shapes";
}

// With its cross walls gone, only the poles tell how far the sensor has come.
TEST(Pipeline, MapsAStreetByItsPoles) {
  ScanScene scene = StreetScene(25, 2);
  const auto is_cross_wall = [](const SceneSurface& surface) {
    return surface.shape.shape_class == ShapeClass::kPlane &&
           std::abs(PrincipalDirection(surface.shape).x()) > 0.5;
  };
  scene.surfaces.erase(std::remove_if(scene.surfaces.begin(),
                                      scene.surfaces.end(), is_cross_wall),
                       scene.surfaces.end());
  scene.lidar.beams = 16;
  const SimulatedRun run(scene);
  EXPECT_LT(run.error, run.odometry_error / 3);
  EXPECT_LT(run.error, 0.02);
  const std::vector<Surface> poles =
      LandmarksOf(run.graph, ShapeType::kCylinder);
  std::set<std::size_t> found;
  for (const Surface& pole : poles) found.insert(NearestInScene(scene, pole));
  EXPECT_GE(found.size(), 7);
  EXPECT_EQ(found.size(), poles.size());
}

double ErrorAfterASlip(const ScanScene& scene, std::size_t scan) {
  const TemporaryFolder folder;
  WriteSimulatedScans(scene, 1, folder.path());
  ScanSequence scans =
      OpenScans(folder.Path("clouds"), folder.Path("odometry.tum"));
  const Rigid3 at = scans.scans[scan].world_from_pose;
  const Rigid3 slip =
      at * Rigid3{ExpRotation({0, 0, 0.2}), {0.5, 0.2, 0}} * Inverse(at);
  for (std::size_t i = scan; i < scans.scans.size(); ++i) {
    scans.scans[i].world_from_pose = slip * scans.scans[i].world_from_pose;
  }
  Graph graph;
  BuildMap({}, scans, &graph);
  return PositionError(SolvedScans(scans, &graph), folder.Path("truth.tum"),
                       false);
}

TEST(Pipeline, RecoversFromASlipOfTheOdometry) {
  ScanScene scene = RoomScene(14, 3);
  scene.lidar.beams = 16;
  scene.odometry_rotation_sigma = 0.001;
  scene.odometry_translation_sigma = 0.003;
  EXPECT_LT(ErrorAfterASlip(scene, 8), 0.005);
}

TEST(Pipeline, ScansBetweenKeyframesArePlacedOnTheirShapes) {
  ScanScene scene = RoomScene(40, 1);
  scene.lidar.beams = 16;
  MappingOptions options;
  options.keyframe_distance = 1.1;
  const SimulatedRun run(scene, options);
  // The lap is 16 m long.
  EXPECT_NEAR(run.summary.keyframes, 13, 2);
  std::set<Id> observers;
  for (const Observation& observation : run.graph.observations)
    observers.insert(observation.pose);
  EXPECT_EQ(observers.size(), 40);
  // The other edges close the lap.
  EXPECT_EQ(std::count_if(
                run.graph.odometry.begin(), run.graph.odometry.end(),
                [](const Odometry& edge) { return edge.to == edge.from + 1; }),
            39);
  EXPECT_LT(run.error, 0.002);
}

TEST(Pipeline, AScanThatItsKeyframesDoNotExplainBecomesOne) {
  ScanScene scene = RoomScene(48, 1);
  scene.lidar = {16, 400};
  const TemporaryFolder folder;
  WriteSimulatedScans(scene, 1, folder.path());
  ScanSequence scans =
      OpenScans(folder.Path("clouds"), folder.Path("truth.tum"));
  MappingOptions options;
  options.keyframe_angle = 0.45;
  ASSERT_THAT(ChooseKeyframes(options, scans),
              testing::Not(testing::Contains(21)));
  WriteCloud(scans.scans[21].path, {});
  Graph graph;
  const MappingSummary summary = BuildMap(options, scans, &graph);
  EXPECT_EQ(summary.placed_scans + summary.keyframes, 48);
  EXPECT_THAT(summary.diagnostics,
              testing::ElementsAre(Code("no_shapes", OfPoses(IdsFrom(21, 21)),
                                        Says("000021.pcd"))));
}

TEST(Pipeline, ASlipBetweenKeyframesLeavesEveryScanInPlace) {
  ScanScene scene = RoomScene(64, 2);
  scene.lidar = {16, 400};
  scene.odometry_rotation_sigma = 0.001;
  scene.odometry_translation_sigma = 0.003;
  EXPECT_LT(ErrorAfterASlip(scene, 29), 0.005);
}

void ExpectAllRightAndFound(const ShapeScores& scores) {
  for (const ShapeType type : {ShapeType::kPlane, ShapeType::kCylinder,
                               ShapeType::kSphere, ShapeType::kCone}) {
    const ShapeScore& score = scores.at(type);
    EXPECT_GT(score.visible, 0) << Name(type);
    EXPECT_EQ(score.right, score.reported) << Name(type);
    EXPECT_EQ(score.found, score.visible) << Name(type);
  }
}

TEST(Pipeline, BoxesBushesAndPeopleAreNoCurvedShapes) {
  ShapeScores scores;
  for (const int seed : {11, 12}) {
    ScanScene scene = RoomScene(20, seed);
    AddClutter(seed, &scene);
    ScoreMapOf(scene, MapInput::kSequence, seed, {}, &scores);
  }
  ExpectAllRightAndFound(scores);
}

// Its origin lies on the floor, inside the partition.
TEST(Pipeline, MapsAMergedCloud) {
  ShapeScores scores;
  ScoreMapOf(RoomScene(8, 11), MapInput::kMergedCloud, 1, {}, &scores);
  ExpectAllRightAndFound(scores);
}

TEST(Pipeline, RansacFindsTheSameRoom) {
  if (!HasRansac()) GTEST_SKIP() << "this build has no CGAL";
  MappingOptions options;
  options.extraction.proposals = Proposals::kRansac;
  ShapeScores scores;
  ScoreMapOf(RoomScene(14, 11), MapInput::kSequence, 1, options, &scores);
  ExpectAllRightAndFound(scores);
}

TEST(Pipeline, ExtentsEndWhereTheRoomDoes) {
  const ScanScene scene = RoomScene(20, 5);
  const SimulatedRun run(scene);
  int ends = 0;
  for (const Landmark& landmark : run.graph.landmarks) {
    SCOPED_TRACE(landmark.id);
    if (landmark.type == ShapeType::kSphere) continue;
    const Extent extent = landmark.extent.value_or(Extent());
    Points marks = extent.ends;
    for (const Points& ring : extent.outline) {
      marks.insert(marks.end(), ring.begin(), ring.end());
    }
    ASSERT_FALSE(marks.empty());
    Transform(scene.world_from_sensor.at(extent.pose.value_or(-1)), &marks);
    const Eigen::AlignedBox3d& bounds =
        scene
            .surfaces[NearestInScene(scene,
                                     SurfaceOf(landmark.shape, landmark.type))]
            .bounds;
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector3d& mark : marks) {
      EXPECT_LT(bounds.exteriorDistance(mark), 0.15);
      box.extend(mark);
    }
    EXPECT_GT(box.sizes().maxCoeff(), 0.75 * bounds.sizes().maxCoeff());
    ends += extent.ends.size();
  }
  EXPECT_EQ(ends, 10);  // Of four cylinders and the cone.
}

}  // namespace
}  // namespace quadopt
