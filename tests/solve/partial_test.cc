// Points on landmarks, and lines in planes.

#include "quadopt/solve/factors/kinds/partial_observation.h"
#include "solve/pose_graphs.h"

namespace quadopt {
namespace {

constexpr double kPointSigma = 0.005;

// A point of a shape and the unit normal there, from the shape's equation. On a
// line, any direction across it. `turn` is in radians, `height` from -1 to 1.
std::pair<Eigen::Vector3d, Eigen::Vector3d> OnSurface(const Shape& shape,
                                                      double turn,
                                                      double height) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  const Eigen::Vector3d round(std::cos(turn), std::sin(turn), 0);
  const Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  Eigen::Vector3d point = round + 2 * height * up;
  if (traits.type == ShapeType::kCone) point = (2 + height) * (round + up);
  if (traits.HasSize(2))
    point = std::sqrt(1 - height * height) * round + height * up;
  Eigen::Vector3d normal = Eigen::Vector3d(traits.canonical.data())
                               .cwiseProduct(point)
                               .cwiseQuotient(shape.size);
  if (traits.type == ShapeType::kLine) point.head<2>().setZero();
  if (traits.type == ShapeType::kPlane) {
    point = {0, 2 * round.y(), 2 * height};
    normal = Eigen::Vector3d::UnitX();
  }
  return {shape.frame_from_shape * point.cwiseProduct(shape.size),
          shape.frame_from_shape.rotation * normal.normalized()};
}

Shape SomeShape(ShapeClass shape_class, Random* random) {
  constexpr double kSizes[] = {0.4, 0.7, 1.1};
  const Eigen::Quaterniond rotation = random->UniformRotation();
  return {shape_class,
          {rotation, random->Uniform3(-5, 5)},
          AxisSizes(shape_class, kSizes)};
}

// Half of the way round, as a scanner sees it.
void SeePoints(int pose, int landmark, int count, Random* random,
               Scene* scene) {
  for (int i = 0; i < count; ++i) {
    const Eigen::Vector3d place = random->Uniform3(-1, 1);
    const Eigen::Vector3d point =
        OnSurface(scene->shapes[landmark], M_PI / 2 * place.x(), place.y())
            .first;
    scene->graph.partial_observations.push_back(
        {pose,
         landmark,
         Inverse(scene->poses[pose]) * point + random->Normal3(kPointSigma),
         {},
         {{{}, kPointSigma, {}}, {}}});
  }
}

class PartsOfEachClass : public testing::TestWithParam<int> {
 protected:
  static ShapeClass shape_class() {
    return static_cast<ShapeClass>(GetParam());
  }
};

INSTANTIATE_TEST_SUITE_P(AllButPoints, PartsOfEachClass,
                         testing::Range(1, kNumShapeClasses));

TEST_P(PartsOfEachClass, TheErrorIsTheDistanceFromTheSurface) {
  Random random(1, 0);
  const bool is_round = Traits(shape_class()).NumVisibleAxes() < 3 &&
                        shape_class() != ShapeClass::kSpheroid;
  const double distance = is_round ? 0.2 : 1e-3;
  for (int i = 0; i < 20; ++i) {
    const Shape shape = SomeShape(shape_class(), &random);
    const Rigid3 pose = SomeShape(shape_class(), &random).frame_from_shape;
    const auto [point, normal] = OnSurface(shape, i, random.Uniform(-1, 1));
    Eigen::Vector2d error = Eigen::Vector2d::Zero();
    const PartialError part = {
        shape_class(), Inverse(pose) * (point + distance * normal), {}};
    part(ToBlock(pose).data(), ToBlock(shape).data(), error.data());
    EXPECT_NEAR(error.norm() / distance, 1, is_round ? 1e-9 : 1e-2);
  }
}

TEST_P(PartsOfEachClass, PointsAloneGiveTheShapeWithNoGuess) {
  for (int seed = 1; seed <= 5; ++seed) {
    Random random(seed, 1);
    Scene scene(1, seed);
    const int landmark = scene.AddLandmark(SomeShape(shape_class(), &random));
    scene.Walk(3, scene.AddCorner());
    for (int pose = 0; pose < 3; ++pose)
      SeePoints(pose, landmark, 100, &random, &scene);
    scene.Link(0, 1);
    scene.Link(1, 2);
    scene.DropGuesses();
    scene.graph.landmarks[landmark].shape.size.assign(
        Traits(shape_class()).num_sizes, 5);
    const Summary summary = Optimize({}, &scene.graph);
    EXPECT_NEAR(summary.final_chi2 / summary.degrees_of_freedom, 1, 0.3)
        << seed;
    EXPECT_THAT(summary.diagnostics, testing::IsEmpty()) << seed;
    std::vector<double> sizes = scene.graph.landmarks[landmark].shape.size;
    std::sort(sizes.begin(), sizes.end());
    EXPECT_THAT(sizes, testing::Pointwise(testing::DoubleNear(0.03),
                                          ListedSizes(scene.shapes[landmark])))
        << seed;
  }
}

// Poses that see only points of these planes.
Scene WalkAmongPlanes(const std::vector<Eigen::Vector3d>& normals) {
  Random random(1, 1);
  Scene scene;
  for (const Eigen::Vector3d& normal : normals)
    scene.AddLandmark(PlaneAt(-2 * normal, normal));
  scene.Walk(6, {});
  for (int pose = 0; pose < 6; ++pose) {
    for (int plane = 0; plane < static_cast<int>(normals.size()); ++plane)
      SeePoints(pose, plane, 15, &random, &scene);
  }
  return scene;
}

TEST(PartialObservations, PointsOnWallsPlacePosesAndWrongOnesAreRejected) {
  Scene scene = WalkAmongPlanes({{1, 0, 0}, {0, 1, 0}, {0, 0, 1}});
  std::vector<int> wrong;
  for (int i = 3; i < 270; i += 9) {
    PartialObservation& part =
        scene.graph.partial_observations[wrong.emplace_back(i)];
    part.position += scene.poses[part.pose].rotation.conjugate() *
                     PrincipalDirection(scene.shapes[part.landmark]) *
                     (0.3 + i / 200.0);
  }
  const Summary summary = Optimize(Robust(), &scene.graph);
  EXPECT_EQ(summary.rejected_partial_observations, wrong);
  EXPECT_THAT(summary.diagnostics, testing::IsEmpty());
  EXPECT_LT(scene.PoseError(), 5 * kPointSigma);
}

TEST(PartialObservations, NoiseDoesNotFeignAnEndToACorridor) {
  Scene scene = WalkAmongPlanes({{0, 1, 0}, {0, -1, 0}, {0, 0, 1}});
  const Summary summary = Optimize({}, &scene.graph);
  EXPECT_THAT(summary, Warns("free_directions", Says("slide along (1, 0, 0)")));
  EXPECT_EQ(summary.free_poses.size(), 5);
  EXPECT_LT(scene.PoseError(), 0.5);
}

// A few points from each pose of a drifting walk, with no guess for any shape.
TEST(PartialObservations, DriftDoesNotSmearPipesIntoWrongShapes) {
  for (int seed = 1; seed <= 4; ++seed) {
    Random random(seed, 1);
    Scene scene(1, seed);
    scene.AddCorner();
    for (const ShapeClass shape_class :
         {ShapeClass::kCircularCylinder, ShapeClass::kCircularCylinder,
          ShapeClass::kCircularCone})
      scene.AddLandmark(SomeShape(shape_class, &random));
    scene.Walk(20, {});
    for (int pose = 0; pose < 20; ++pose) {
      if (pose > 0) scene.Link(pose - 1, pose);
      for (int landmark = 0; landmark < 6; ++landmark)
        SeePoints(pose, landmark, 5, &random, &scene);
    }
    scene.DropGuesses();
    EXPECT_THAT(Optimize(seed % 2 == 0 ? Robust() : Options(), &scene.graph)
                    .diagnostics,
                testing::IsEmpty())
        << seed;
    for (int landmark = 3; landmark < 6; ++landmark)
      EXPECT_NEAR(scene.graph.landmarks[landmark].shape.size[0], 0.4, 0.02)
          << seed;
  }
}

TEST(PartialObservations, ALevelScanLineLeavesAWallsTiltAtItsGuess) {
  Random random(1, 1);
  Scene scene;
  scene.AddLandmark(PlaneAt({5, 0, 0}, {1, 0, 0}));
  scene.Walk(1, {});
  for (int i = -20; i <= 20; ++i) {
    const Eigen::Vector3d point(5 + random.Normal(kPointSigma), i / 10.0, 0);
    scene.graph.partial_observations.push_back({0,
                                                0,
                                                Inverse(scene.poses[0]) * point,
                                                {},
                                                {{{}, kPointSigma, {}}, {}}});
  }
  const double tilt = scene.graph.landmarks[0].shape.direction->z();
  EXPECT_THAT(
      Optimize({}, &scene.graph),
      Warns("free_directions", OfLandmarks(IdsFrom(0, 0)), Says("partly")));
  EXPECT_NEAR(scene.graph.landmarks[0].shape.direction->z(), tilt, 0.005);
}

TEST(PartialObservations, TwoLinesGiveAPlane) {
  Scene scene;
  scene.AddLandmark(PlaneAt({0, 0, 3}, {0, 0.6, 0.8}));
  scene.Walk(1, {});
  const Rigid3 pose_from_world = Inverse(scene.poses[0]);
  for (const Eigen::Vector3d& along :
       {Eigen::Vector3d(2, 0, 0), Eigen::Vector3d(0, -0.8, 0.6)}) {
    scene.graph.partial_observations.push_back(
        {0,
         0,
         pose_from_world * (Eigen::Vector3d(0, 0, 3) + along),
         pose_from_world.rotation * along,
         {{0.01, 0.02, {}}, {}}});
  }
  const Summary summary = Optimize({}, &scene.graph);
  EXPECT_EQ(summary.degrees_of_freedom, 1);
  const ShapeRecord& plane = scene.graph.landmarks[0].shape;
  EXPECT_NEAR(plane.direction->cross(Eigen::Vector3d(0, 0.6, 0.8)).norm(), 0,
              1e-7);
  EXPECT_NEAR(plane.position->dot(Eigen::Vector3d(0, 0.6, 0.8)), 2.4, 1e-7);
}

}  // namespace
}  // namespace quadopt
