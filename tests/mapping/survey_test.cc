#include <gmock/gmock.h>

#include <algorithm>
#include <random>

#include "mapping/plant_scene.h"
#include "mapping/scenes.h"
#include "quadopt/base/input_error.h"
#include "quadopt/mapping/control.h"
#include "quadopt/mapping/extraction/regions/cylinder_departure.h"
#include "quadopt/solve/measure.h"
#include "support/reference_data.h"
#include "support/simulated_maps.h"

namespace quadopt {
namespace {

using Eigen::Vector3d;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

Graph MapOfOneCloud(Points points, const MappingOptions& options = {},
                    MappingSummary* summary = nullptr) {
  Mapper mapper(options);
  mapper.AddScan({std::move(points)});
  Graph graph;
  const MappingSummary own = mapper.Finish(&graph);
  if (summary != nullptr) *summary = own;
  return graph;
}

// All its pipes and targets, and no other curve.
void ExpectThePlant(const Graph& graph, const Rigid3& map_from_plant) {
  std::vector<double> radii =
      Mapped(LandmarksOf(graph, ShapeType::kCylinder), &Surface::size);
  std::sort(radii.begin(), radii.end());
  EXPECT_THAT(radii, ::testing::Pointwise(::testing::DoubleNear(5e-4),
                                          kPlantPipeRadii));
  const std::vector<Surface> spheres = LandmarksOf(graph, ShapeType::kSphere);
  EXPECT_EQ(spheres.size(), kPlantTargets.size());
  for (const Vector3d& centre : kPlantTargets) {
    EXPECT_TRUE(std::any_of(
        spheres.begin(), spheres.end(),
        [&](const Surface& one) {
          return (one.origin - map_from_plant * centre).norm() < 0.002;
        }))
        << centre.transpose();
  }
}

TEST(Survey, StationsKeepWhatOneOfThemSaw) {
  const TemporaryFolder folder;
  WriteSimulatedScans(PlantScene(), 1, folder.path());
  Graph graph;
  const MappingSummary summary = BuildMap(
      {}, OpenScans(folder.Path("clouds"), folder.Path("odometry.tum")),
      &graph);
  EXPECT_TRUE(summary.is_survey);
  ExpectThePlant(graph, {});
  for (const ScanFit& station : summary.scans)
    EXPECT_LT(station.rms.value_or(1), 0.001);
}

class MovedSurvey : public ::testing::TestWithParam<int> {};

TEST_P(MovedSurvey, GivesTheSameShapesWhereverAndInAnyOrder) {
  Points points = MergedScans(PlantScene(), 1);
  std::mt19937 random(GetParam());
  std::shuffle(points.begin(), points.end(), random);
  std::normal_distribution<double> normal;
  const auto draw = [&] {
    Vector3d drawn;
    for (double& value : drawn) value = normal(random);
    return drawn;
  };
  const Eigen::Quaterniond turn = ExpRotation(draw());
  // From within the hall to a national grid.
  const Rigid3 move = {
      turn, std::pow(30, GetParam()) * draw() - turn * Vector3d(4, 2, 1)};
  Transform(move, &points);
  ExpectThePlant(MapOfOneCloud(std::move(points)), move);
}

INSTANTIATE_TEST_SUITE_P(Survey, MovedSurvey, ::testing::Range(0, 5));

TEST(Survey, TilesGiveEachShapeOnce) {
  MappingOptions options;
  options.extraction.points_in_a_tile = 400000;
  ExpectThePlant(MapOfOneCloud(MergedScans(PlantScene(), 1), options), {});
}

TEST(Survey, AMergedCloudsSigmasAndScatterFitItsErrors) {
  const Graph graph = MapOfOneCloud(MergedScans(PlantScene(), 1));
  double chi2 = 0;
  for (const Landmark& landmark : graph.landmarks) {
    if (landmark.type != ShapeType::kSphere) continue;
    const Extent extent = landmark.extent.value_or(Extent());
    // Rays meet a sphere at a mean squared cosine of a half.
    EXPECT_NEAR(extent.rms_distance.value_or(0), 0.002 / M_SQRT2, 3e-4);
    EXPECT_GT(extent.max_distance, 2 * extent.rms_distance.value_or(1));
    EXPECT_GT(extent.points, 100);
    const double variance = JointCovariance(graph, {{landmark.id, true}})(3, 3);
    EXPECT_LT(variance, 1e-6);
    chi2 += std::pow(landmark.shape.size[0] - 0.0725, 2) / variance;
  }
  EXPECT_LT(chi2, 4 * kPlantTargets.size());
}

TEST(Survey, ACapOnTheShapesIsNamed) {
  MappingOptions options;
  options.extraction.max_shapes = 3;
  MappingSummary summary;
  EXPECT_EQ(MapOfOneCloud(MergedScans(RoomScene(4, 1), 1), options, &summary)
                .landmarks.size(),
            3);
  EXPECT_EQ(summary.diagnostics.at(0).code, "shapes_left_out");
}

TEST(Survey, APipeAlongFiveScanLinesIsFound) {
  ScanScene scene = RoomScene(1, 1);
  scene.surfaces.resize(6);
  scene.absorbers.clear();
  scene.surfaces.push_back(
      {ToShape(
           {ShapeType::kCylinder, {3.9, 0, 1.35}, Vector3d::UnitY(), 0.348}),
       {Vector3d(3, -3, 0), Vector3d(5, 3, 3)}});
  scene.lidar = {16, 1800, -0.262, 0.262, 60};
  Random random(1, 0);
  const std::vector<Surface> pipes = LandmarksOf(
      MapOfOneCloud(CastScan(scene, {{1, 0, 0, 0}, {0, 0, 1.3}}, &random)),
      ShapeType::kCylinder);
  ASSERT_EQ(pipes.size(), 1);
  EXPECT_NEAR(pipes[0].size, 0.348, 0.01);
}

TEST(Survey, ATunnelsWallFromNearbyIsOneCylinder) {
  Points points;
  for (int u = -160; u < 160; ++u) {
    for (int v = -120; v < 120; ++v) {
      // The axis runs along x, 0.6 m behind the camera.
      const Vector3d ray(u / 270.0, v / 270.0, 1);
      const double a = ray.tail<2>().squaredNorm();
      const double depth = (-0.6 + std::sqrt(0.36 + a * (2.25 - 0.36))) / a;
      points.emplace_back(std::round(1000 * depth) / 1000 * ray);
    }
  }
  const Graph graph = MapOfOneCloud(points);
  ASSERT_EQ(graph.landmarks.size(), 1);
  EXPECT_NEAR(LandmarksOf(graph, ShapeType::kCylinder).at(0).size, 1.5, 0.005);
}

TEST(CylinderDeparture, TellsAProfileAndABendFromNoise) {
  const Surface pipe = {ShapeType::kCylinder, {0, 0, 0}, Vector3d::UnitZ(), 1};
  const auto sampled = [](double lobes, double bend) {
    std::mt19937 random(1);
    std::normal_distribution<double> noise(0, 0.02);
    Points points;
    for (int i = 0; i < 600; ++i) {
      const double angle = 2 * M_PI * GoldenPhase(i);
      const double z = i / 300.0 - 1;
      const double radius = 1 + lobes * std::cos(4 * angle) + noise(random);
      points.emplace_back(radius * std::cos(angle) + bend * z * z / 2,
                          radius * std::sin(angle), z);
    }
    return points;
  };
  EXPECT_EQ(ProfileDeparture(pipe, sampled(0, 0)), 0);
  EXPECT_NEAR(ProfileDeparture(pipe, sampled(0.1, 0)), 0.1 / M_SQRT2, 0.01);
  EXPECT_LE(LeastBend(pipe, sampled(0, 0)), 0);
  EXPECT_NEAR(LeastBend(pipe, sampled(0, 0.33)), 0.33, 0.05);
}

TEST(RealScans, AForestGivesItsStemsWhereverItsOriginLies) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Points stems =
      ReadCloud(ReferencePath("shapes/forest_mls.stems.csv")).points;
  const Points forest =
      ReadCloud(ReferencePath("shapes/forest_mls.pcd")).points;
  for (const Vector3d& shift :
       {Vector3d(0, 0, 0), Vector3d(-MedianPoint(forest))}) {
    Points points = forest;
    Transform({{1, 0, 0, 0}, shift}, &points);
    const std::vector<Surface> found =
        LandmarksOf(MapOfOneCloud(points), ShapeType::kCylinder);
    EXPECT_GE(
        std::count_if(
            stems.begin(), stems.end(),
            [&](const Vector3d& stem) {
              return std::any_of(
                  found.begin(), found.end(), [&](const Surface& one) {
                    return one.axis.cross(stem + shift - one.origin).norm() <
                           0.1;
                  });
            }),
        17);
  }
}

// One station that measured each target to half a millimetre.
class ControlledMap : public ::testing::Test {
 protected:
  void Build(const Points& centres) {
    graph_ = {};
    graph_.poses = {{0, Rigid3(), std::nullopt, true, {}}};
    summary_ = {};
    summary_.scans.resize(1);
    control_ = {"control.csv", {}};
    for (const Vector3d& centre : centres) {
      Landmark& target = graph_.landmarks.emplace_back();
      target.id = static_cast<Id>(control_.points.size());
      target.type = ShapeType::kSphere;
      target.shape = ToRecord(
          ToShape({ShapeType::kSphere, centre, Vector3d::UnitZ(), 0.0725}));
      Observation& view = graph_.observations.emplace_back();
      view.landmark = target.id;
      view.shape = target.shape;
      view.noise.sigma = {std::nullopt, 5e-4, 5e-4};
      control_.points.insert(
          control_.points.begin(),
          {"T" + std::to_string(target.id), site_from_map_ * centre});
    }
  }
  void Tie() {
    CheckControl(control_);
    TieToControl(control_, &graph_, &summary_);
  }
  void ExpectRefusal(const std::string& words) {
    EXPECT_THAT([&] { Tie(); }, ThrowsMessage<InputError>(HasSubstr(words)));
  }

  const Rigid3 site_from_map_ = {ExpRotation({0, 0, 2}),
                                 {512000, 5403000, 230}};
  Graph graph_;
  MappingSummary summary_;
  Control control_;
};

TEST_F(ControlledMap, RejectsAndNamesAWrongPointAndOneThatWasNotSeen) {
  Build(kPlantTargets);
  control_.points[1].position.x() += 0.03;
  control_.points.push_back({"far", site_from_map_ * Vector3d(40, 0, 0)});
  Tie();
  EXPECT_LT(StepBetween(graph_.poses[0].world_from_pose.value_or(Rigid3()),
                        site_from_map_)
                .norm(),
            1e-5);
  EXPECT_THAT(Mapped(summary_.diagnostics, &Diagnostic::code),
              ::testing::ElementsAre("control_rejected", "control_not_found"));
  const ControlFit& wrong = summary_.control.at(1);
  EXPECT_TRUE(wrong.rejected);
  EXPECT_EQ(wrong.landmark, 3);
  EXPECT_NEAR(wrong.offset.x(), -0.03, 1e-5);
  EXPECT_EQ(graph_.landmarks[3].name, "T3");
  EXPECT_EQ(graph_.landmark_priors.size(), 4);
}

TEST_F(ControlledMap, WarnsOfAScaleThatNoPointExplains) {
  Build(kPlantTargets);
  for (ControlPoint& point : control_.points)
    point.position += 0.005 * (point.position - site_from_map_.translation);
  Tie();
  EXPECT_EQ(summary_.diagnostics.back().code, "control_misfit");
}

TEST_F(ControlledMap, RefusesPointsThatGiveNoOneFrame) {
  Build({{0, 0, 0}, {5, 0, 0}});
  ExpectRefusal("it has 2 points");
  Build({{0, 0, 0}, {5, 0.01, 0}, {12, 0, 0}});
  ExpectRefusal("on one line");
  Build({{0, 0, 1}, {5, 0, 1}, {5, 3, 1}, {0, 3, 1}});
  ExpectRefusal("more than one way");
  for (const int count : {3, 5}) {
    Build({kPlantTargets.begin(), kPlantTargets.begin() + count});
    for (ControlPoint& point : control_.points)
      std::swap(point.position.x(), point.position.y());
    ExpectRefusal("mirror image");
  }
  Build(kPlantTargets);
  for (ControlPoint& point : control_.points) point.position /= 0.3048;
  ExpectRefusal("in metres?");
}

}  // namespace
}  // namespace quadopt
