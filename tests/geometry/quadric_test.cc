#include "quadopt/geometry/quadric.h"

#include "quadopt/geometry/quadric_drift.h"
#include "support/any_shape.h"

namespace quadopt {
namespace {

Quadric Coefficients(std::initializer_list<double> values) {
  return Quadric::Map(values.begin());
}

// From the canonical form, not from Compose.
Eigen::Vector3d PointOnSurface(const Shape& shape) {
  const double angle = Between(0, 7);
  const double along = Between(-1, 1);
  const Eigen::Vector3d around(std::cos(angle), std::sin(angle), 0);
  const Eigen::Vector3d up(0, 0, along);
  const Eigen::Vector3d on_sphere = std::sqrt(1 - along * along) * around + up;
  const std::array<Eigen::Vector3d, kNumShapeTypes> by_type = {
      Eigen::Vector3d::Zero(),
      up,
      Eigen::Vector3d(0, angle, along),
      on_sphere,
      on_sphere,
      around + up,
      along * around + up};
  const int type = static_cast<int>(Traits(shape.shape_class).type);
  return shape.frame_from_shape *
         Eigen::Vector3d(by_type[type].cwiseProduct(shape.size));
}

using Quadrics = EveryClass;
INSTANTIATE_FOR_EVERY_CLASS(Quadrics);

TEST_P(Quadrics, ComposedFormVanishesOnTheSurfaceOnly) {
  CheckProperty([] {
    const Shape shape = AnyShape(shape_class());
    const Eigen::Matrix4d matrix = QuadricMatrix(Compose(shape));
    const Eigen::Vector4d on = PointOnSurface(shape).homogeneous();
    RC_ASSERT(std::abs(on.dot(matrix * on)) < 1e-10);
    const Eigen::Vector4d off =
        (shape.frame_from_shape * Eigen::Vector3d(3, 0, 0)).homogeneous();
    RC_ASSERT(off.dot(matrix * off) > 1);
  });
}

TEST_P(Quadrics, AnyMultipleDecomposesToTheShape) {
  CheckProperty([] {
    const Shape shape = AnyShape(shape_class());
    const Quadric composed = Compose(shape);
    const double scale = std::pow(10, Between(-30, 30));
    const Decomposition found =
        Decompose(composed * (Below(2) == 0 ? scale : -scale));
    RC_ASSERT(std::string(found.kind) == std::string(Name(traits().type)));
    RC_ASSERT(found.shape->shape_class == shape_class());
    RC_ASSERT((Compose(*found.shape) - composed).norm() <
              1e-9 * composed.norm());
    const Eigen::Vector3d nearest = SlidTowards(shape, Eigen::Vector3d::Zero())
                                        .frame_from_shape.translation;
    RC_ASSERT((found.shape->frame_from_shape.translation - nearest).norm() <
              1e-9);
    RC_ASSERT(std::abs(found.shape->size.prod() - shape.size.prod()) < 1e-9);
  });
}

TEST_P(Quadrics, NoisyCoefficientsStillReadAsTheirType) {
  CheckProperty([] {
    const Shape shape = AnyShape(shape_class());
    Quadric noisy = Compose(shape);
    for (double& coefficient : noisy) coefficient += Between(-1e-5, 1e-5);
    const std::optional<Shape> found = DecomposeAs(noisy, traits().type);
    RC_ASSERT(found.has_value());
    RC_ASSERT(
        (Compose(WithClass(*found, shape_class())) - Compose(shape)).norm() <
        1e-2 * (1 + Compose(shape).norm()));
  });
}

TEST(Shapes, HaveTheirKnownDegreesOfFreedom) {
  const int expected[kNumShapeClasses] = {3, 4, 3, 4, 7, 9, 5, 7, 6, 8};
  for (int i = 0; i < kNumShapeClasses; ++i) {
    EXPECT_EQ(kShapeTable[i].DegreesOfFreedom(), expected[i])
        << kShapeTable[i].name;
  }
}

TEST(Decompose, NamesOtherKindsAndForcesNone) {
  const std::pair<const char*, Quadric> cases[] = {
      {"hyperboloid", Coefficients({1, 1, -1, 0, 0, 0, 0, 0, 0, -1})},
      {"hyperboloid", Coefficients({1, 1, -1, 0, 0, 0, 0, 0, 0, 1})},
      {"paraboloid", Coefficients({1, 1, 0, 0, 0, 0, 0, 0, -0.5, 0})},
      {"paraboloid", Coefficients({1, -1, 0, 0, 0, 0, 0, 0, -0.5, 0})},
      {"parabolic cylinder", Coefficients({1, 0, 0, 0, 0, 0, 0, -0.5, 0, 0})},
      {"hyperbolic cylinder", Coefficients({1, -1, 0, 0, 0, 0, 0, 0, 0, -1})},
      {"plane pair", Coefficients({1, 0, 0, 0, 0, 0, 0, 0, 0, -1})},
      {"plane pair", Coefficients({1, -1, 0, 0, 0, 0, 0, 0, 0, 0})},
      {"imaginary quadric", Coefficients({1, 1, 1, 0, 0, 0, 0, 0, 0, 1})}};
  const Rigid3 motion{ExpRotation({0.3, -0.5, 0.7}), {1, -1, 0.5}};
  for (const auto& [kind, quadric] : cases) {
    const Quadric moved = -3 * Transformed(motion, quadric);
    EXPECT_EQ(Decompose(moved).kind, kind);
    EXPECT_FALSE(Decompose(moved).shape);
    for (int type = 0; type < kNumShapeTypes; ++type) {
      EXPECT_FALSE(DecomposeAs(moved, static_cast<ShapeType>(type)))
          << kind << type;
    }
  }
}

TEST(Decompose, TheCallerSetsTheTolerances) {
  const Quadric nearly_a_cylinder =
      Coefficients({1, 1.001, 1e-4, 0, 0, 0, 0, 0, 0, -4});
  EXPECT_EQ(Decompose(nearly_a_cylinder).shape->shape_class,
            ShapeClass::kEllipsoid);
  const Shape loose = *Decompose(nearly_a_cylinder, {1e-3, 1e-9, 1e-2}).shape;
  EXPECT_EQ(loose.shape_class, ShapeClass::kCircularCylinder);
  EXPECT_NEAR(loose.size[0], 2, 1e-3);
}

TEST(Drift, AThinFarShapeKeepsItsType) {
  for (const ShapeClass shape_class :
       {ShapeClass::kCircularCylinder, ShapeClass::kSphere}) {
    Shape shape{shape_class, {}};
    shape.frame_from_shape.translation = {40, 0, 0};
    const double radius = 0.1;
    shape.size = AxisSizes(shape_class, &radius);
    EXPECT_FALSE(HasDrifted(Compose(shape), Traits(shape_class).type));
    EXPECT_TRUE(HasDrifted(Compose(shape), ShapeType::kCone));
  }
}

TEST(Decompose, ReadsAPlaneOfFirstOrder) {
  const Shape plane =
      *Decompose(Coefficients({0, 0, 0, 0, 0, 0, 0, 0, 1, -6})).shape;
  EXPECT_TRUE(
      plane.frame_from_shape.translation.isApprox(Eigen::Vector3d(0, 0, 3)));
  EXPECT_NEAR(std::abs(PrincipalDirection(plane).z()), 1, 1e-15);
}

}  // namespace
}  // namespace quadopt
