#include "quadopt/mapping/extraction/extraction.h"

#include "mapping/scenes.h"
#include "quadopt/mapping/extraction/regions/simplest_surface.h"
#include "quadopt/sim/scan_simulation.h"

namespace quadopt {
namespace {

using Eigen::Vector3d;

const Vector3d kUp = Vector3d::UnitZ();
const Vector3d kEye = Vector3d::Zero();

// Upright and 4 m ahead, each facing the origin.
const std::vector<Surface> kEachType = {
    {ShapeType::kPlane, {4, 0, 0}, Vector3d(-1, 1, 0).normalized(), 0},
    {ShapeType::kSphere, {4, 0, 0}, kUp, 0.5},
    {ShapeType::kCylinder, {4, 0, 0}, kUp, 0.12},
    {ShapeType::kCone, {4, 0, 1}, -kUp, 0.4}};

// What a dense scanner at the origin sees of a surface within a box.
Points Scanned(const Surface& surface, const Vector3d& half_size, double sigma,
               Random* random) {
  ScanScene scene;
  const Vector3d centre(4, 0, 0);
  scene.surfaces = {
      {ToShape(surface), {centre - half_size, centre + half_size}}};
  scene.lidar = {24, 1000, -0.12, 0.12, 60};
  scene.range_sigma = sigma;
  return CastScan(scene, {}, random);
}

std::optional<Surface> SimplestOf(const Points& points, const Surface& near) {
  Points normals;
  for (const Vector3d& point : points) {
    normals.push_back(OffsetFrom(near, point).normal);
  }
  return SimplestSurface(points, normals, std::nullopt, ExtractionOptions());
}

TEST(Surface, GradientsAndTaubinDistancesAgreeWithTheDistance) {
  const Vector3d point(3.2, 0.3, -0.4);
  for (const Surface& surface : kEachType) {
    const Offset offset = OffsetFrom(surface, point);
    const Vector7d gradient = DistanceGradient(surface, point, offset.normal);
    for (int i = 0; i < 7; ++i) {
      const Surface stepped = Stepped(surface, 1e-7 * Vector7d::Unit(i));
      EXPECT_NEAR(
          (OffsetFrom(stepped, point).distance - offset.distance) / 1e-7,
          gradient[i], 1e-5);
    }
    const Vector3d just_outside =
        point + (1e-3 - offset.distance) * offset.normal;
    EXPECT_NEAR(TaubinDistance(surface, just_outside), 1e-3, 1e-5);
  }
}

TEST(SimplestSurface, FindsEachTypeWithNoHint) {
  Random random(1, 0);
  for (const Surface& truth : kEachType) {
    const Surface found =
        SimplestOf(Scanned(truth, {1, 1, 1}, 0.005, &random), truth)
            .value_or(Surface{ShapeType::kPoint});
    EXPECT_EQ(found.type, truth.type);
    EXPECT_NEAR(found.size, truth.size, 0.03 * truth.size);
  }
}

TEST(SimplestSurface, ABulgingWallIsAPlaneAndACornerIsNoCylinder) {
  Random random(1, 0);
  const Surface bulge = {ShapeType::kCylinder, {34, 0, 0}, kUp, 30};
  EXPECT_EQ(SimplestOf(Scanned(bulge, {1, 3, 1}, 0.005, &random), bulge)
                .value_or(bulge)
                .type,
            ShapeType::kPlane);

  Points corner = Scanned({ShapeType::kPlane, {4, 0, 0}, {1, 0, 0}, 0},
                          {1, 0.5, 1}, 0.005, &random);
  for (Vector3d& point : corner) point.x() += std::abs(point.y());
  EXPECT_FALSE(
      SimplestOf(corner, {ShapeType::kCylinder, {4.5, 0, 0}, kUp, 0.4}));
}

// With the right information the mean chi2 is the count of unknowns.
TEST(Measure, IsCalibratedAndUnbiased) {
  constexpr int kTrials = 100;
  Random random(1, 0);
  for (const Surface& truth : kEachType) {
    double chi2 = 0;
    double size = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      const Measurement fit =
          Measure(truth, Scanned(truth, {1, 0.5, 1}, 0.01, &random), kEye)
              .value_or(Measurement());
      const Vector7d error = StepBetween(fit.surface, truth);
      chi2 += error.dot(fit.moment * error) / fit.NoiseVariance() / kTrials;
      size += fit.surface.size / kTrials;
    }
    EXPECT_NEAR(chi2 / DegreesOfFreedom(truth), 1, 0.25) << Name(truth.type);
    EXPECT_NEAR(size, truth.size, 0.005 * truth.size) << Name(truth.type);
  }
}

// An orthogonal fit of a pole is too thin, and is where a segment's fit
// starts. What remained of that would be the same in every view.
TEST(MeasureSegment, ManyViewsOfANoisyPoleAverageToItsRadius) {
  constexpr int kViews = 600;
  const Surface& pole = kEachType[2];
  ScanShapes scan;
  scan.viewpoint = kEye;
  scan.scale = 4;
  scan.points = 10000;
  Random random(1, 0);
  double information = 0;
  double pull = 0;
  for (int view = 0; view < kViews; ++view) {
    // Each view's columns fall elsewhere on it.
    Surface moved = pole;
    moved.origin += random.Normal3(0.1);
    const Measurement fit =
        MeasureSegment(moved, Scanned(moved, {1, 1, 1}, 0.02, &random),
                       FitSize::kFree, scan, ExtractionOptions())
            .value()
            .fit;
    const double weight = 1 / NoiseCovariance(fit)(6, 6);
    information += weight;
    pull += weight * (fit.surface.size - pole.size);
  }
  EXPECT_NEAR(pull / information, 0, 4 / std::sqrt(information));
}

TEST(Measure, ANarrowStripSaysLittleOfItsRoll) {
  Random random(1, 0);
  const Surface wall = {ShapeType::kPlane, {4, 0, 0}, {-1, 0, 0}, 0};
  const Measurement fit =
      Measure(wall, Scanned(wall, {1, 1, 0.1}, 0.01, &random), kEye)
          .value_or(Measurement());
  // Its length of 2 m has a sigma of 0.577 m, and its four lines one of 0.045.
  const Matrix7d covariance = NoiseCovariance(fit);
  EXPECT_NEAR(std::sqrt(covariance(4, 4) / covariance(5, 5)), 12.9, 0.7);
  EXPECT_LT(fit.moment.diagonal().segment<3>(1).sum(), 1e-3);
}

// PointCloudLibrary/pcl#5633: refinement returned a negative radius.
TEST(FitSurface, ARadiusStaysPositiveFromAnyStart) {
  Random random(1, 0);
  const Points points = Scanned(kEachType[2], {1, 1, 1}, 0.01, &random);
  int recovered = 0;
  for (int trial = 0; trial < 100; ++trial) {
    Surface start = kEachType[2];
    start.origin += random.Normal3(0.15);
    start.axis = (kUp + random.Normal3(0.5)).normalized();
    start.size = std::exp(random.Uniform(-9, 1));
    const double radius = FitSurface(start, points).size;
    EXPECT_GT(radius, 0);
    recovered += std::abs(radius - 0.12) < 0.01;
  }
  EXPECT_GT(recovered, 30);
}

// PointCloudLibrary/pcl#3041: 1 km out, the ground was fitted as vertical.
TEST(ExtractShapes, FindsTheFloorAndPillarFarFromTheOrigin) {
  const ScanScene scene = RoomScene(1, 1);
  const Surface pillar = SurfaceOf(scene.surfaces[9].shape);
  Random random(1, 0);
  const Points points = CastScan(scene, scene.world_from_sensor[0], &random);
  for (const Vector3d& shift :
       {Vector3d(1000, 0, 0), Vector3d(4.5e5, 5.4e6, 300)}) {
    Cloud cloud;
    for (const Vector3d& point : points) {
      cloud.points.emplace_back(scene.world_from_sensor[0] * point + shift);
    }
    int floors = 0;
    int pillars = 0;
    for (const Segment& segment : ExtractShapes(cloud, {}, {}, 1).segments) {
      const Surface& surface = segment.fit.surface;
      if (DegreesBetween(surface.axis, kUp) > 0.5) continue;
      const Vector3d origin = surface.origin - shift;
      floors += !surface.IsCurved() && std::abs(origin.z()) < 1e-3;
      pillars += surface.type == ShapeType::kCylinder &&
                 (origin - pillar.origin).head<2>().norm() < 0.005 &&
                 std::abs(surface.size - pillar.size) < 0.005;
    }
    EXPECT_GE(floors, 1) << shift.x();
    EXPECT_EQ(pillars, 1) << shift.x();
  }
}

TEST(ExtractShapes, MeasuresAPoleThinnerThanTheNoiseByItsOutline) {
  ScanScene scene = StreetScene(1, 1);
  const Surface pole = {ShapeType::kCylinder, {3, 2, 0}, kUp, 0.03};
  scene.surfaces.push_back(
      {ToShape(pole), {Vector3d(2, 1, 0), Vector3d(4, 3, 4)}});
  scene.lidar.columns = 2000;
  scene.range_sigma = 0.03;
  Random random(1, 0);
  const Rigid3& world_from_sensor = scene.world_from_sensor[0];
  const Cloud cloud = {CastScan(scene, world_from_sensor, &random)};
  int found = 0;
  for (const Segment& segment :
       ExtractShapes(cloud, world_from_sensor, {}, 1).segments) {
    const Surface& surface = segment.fit.surface;
    if ((surface.origin - pole.origin).head<2>().norm() > 0.015) continue;
    ++found;
    EXPECT_EQ(surface.type, ShapeType::kCylinder);
    EXPECT_NEAR(surface.size, pole.size, 0.005);
  }
  EXPECT_EQ(found, 1);
}

// Four poles of radius 0.08 m in a row, with points all round them.
TEST(ExtractShapes, MeasuresMergedPolesAndTheirNoise) {
  Random random(1, 0);
  for (const double sigma : {0.002, 0.008}) {
    Cloud cloud;
    for (int i = 0; i < 6000; ++i) {
      const Eigen::Vector2d round =
          0.08 * PortableCosSin(random.Uniform(0, 2 * kPi));
      const Vector3d point(6 + round.x(), 2 * (i % 4) + round.y(),
                           random.Uniform(0, 10));
      cloud.points.emplace_back(point + random.Normal3(sigma));
    }
    const ScanShapes shapes = ExtractShapes(cloud, {}, {}, 1);
    EXPECT_NEAR(shapes.noise, sigma, 0.2 * sigma);
    EXPECT_EQ(shapes.segments.size(), 4);
    for (const Segment& segment : shapes.segments) {
      EXPECT_EQ(segment.fit.surface.type, ShapeType::kCylinder);
      EXPECT_NEAR(segment.fit.surface.size, 0.08, 0.0015);
    }
  }
}

TEST(ExtractShapes,
     FindsEachCurvedTypeInSixteenRingsWithATenthOfItsRadiusAsNoise) {
  for (const Surface& truth :
       {Surface{ShapeType::kSphere, {3, 0, 1.3}, kUp, 0.3},
        Surface{ShapeType::kCylinder, {3, 0, 0}, kUp, 0.3},
        Surface{ShapeType::kCone, {3, 0, 2.2}, -kUp, 0.33}}) {
    ScanScene scene = RoomScene(1, 1);
    scene.surfaces.resize(6);
    scene.absorbers.clear();
    scene.surfaces.push_back(
        {ToShape(truth), {Vector3d(2, -1, 0), Vector3d(4, 1, 2.2)}});
    scene.lidar = {16, 1800, -0.28, 0.28, 60};
    scene.range_sigma = 0.03;
    Random random(1, 0);
    const Rigid3 world_from_sensor = {{1, 0, 0, 0}, {0, 0, 1.3}};
    std::vector<Surface> curved;
    for (const Segment& segment :
         ExtractShapes({CastScan(scene, world_from_sensor, &random)}, {}, {}, 1)
             .segments) {
      if (segment.fit.surface.IsCurved()) curved.push_back(segment.fit.surface);
    }
    ASSERT_EQ(curved.size(), 1) << Name(truth.type);
    EXPECT_EQ(curved[0].type, truth.type);
    EXPECT_NEAR(curved[0].size, truth.size, 0.05 * truth.size);
  }
}

TEST(ExtractShapes, ARoundCornerOfABoxIsNoCylinder) {
  for (const double rounding : {0.1, 0.2, 0.3}) {
    ScanScene scene = RoomScene(1, 1);
    scene.surfaces.resize(6);
    scene.absorbers.clear();
    scene.clutter = {{{ExpRotation({0, 0, 0.7}), {3, 0, 0.6}},
                      Vector3d::Constant(0.6 - rounding),
                      rounding}};
    scene.lidar = {64, 1500};
    Random random(1, 0);
    const Cloud cloud = {CastScan(scene, {{1, 0, 0, 0}, {0, 0, 1.8}}, &random)};
    const ScanShapes shapes = ExtractShapes(cloud, {}, {}, 1);
    EXPECT_GE(shapes.segments.size(), 8);  // The room, and two of its faces.
    for (const Segment& segment : shapes.segments) {
      EXPECT_EQ(segment.fit.surface.type, ShapeType::kPlane) << rounding;
    }
  }
}

TEST(ExtractShapes, FindsNothingInPointsALineOrAFog) {
  Random random(1, 0);
  std::vector<Cloud> clouds(5);
  clouds[1].points.assign(3, {1, 2, 3});
  clouds[2].points.assign(500, {1, 2, 3});
  for (int i = 0; i < 2000; ++i) {
    clouds[3].points.emplace_back(3, 0.002 * i, 1);
    clouds[4].points.push_back(random.Uniform3(-2, 2));
  }
  for (std::size_t i = 0; i < clouds.size(); ++i) {
    EXPECT_EQ(ExtractShapes(clouds[i], {}, {}, 1).segments.size(), 0) << i;
  }
}

}  // namespace
}  // namespace quadopt
