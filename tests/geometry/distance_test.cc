#include "quadopt/geometry/distance.h"

#include <gtest/gtest.h>

#include "quadopt/geometry/surface.h"

namespace quadopt {
namespace {

// A point of the surface, moved along its normal there.
TEST(SurfaceDistance, IsExactOnRoundShapesForTheSolverAndTheMapperAlike) {
  struct Case {
    ShapeType type;
    double size;
    Eigen::Vector3d on;
    Eigen::Vector3d normal;
  };
  for (const auto& [type, size, on, normal] :
       {Case{ShapeType::kSphere, 3, {1, 2, 2}, {1, 2, 2}},
        Case{ShapeType::kCylinder, 5, {3, 4, 7}, {3, 4, 0}},
        Case{ShapeType::kCone, 0.75, {0, 3, 4}, {0, 4, -3}}}) {
    for (const double distance : {-0.5, 0.0, 2.0}) {
      const Eigen::Vector3d point = on + distance * normal.normalized();
      EXPECT_NEAR(
          DistanceToSurface(Traits(MostSymmetricClass(type)), &size, point),
          distance, 1e-12);
      const Offset offset =
          OffsetFrom(Surface{type, {0, 0, 0}, {0, 0, 1}, size}, point);
      EXPECT_NEAR(offset.distance, distance, 1e-12);
      EXPECT_TRUE(offset.normal.isApprox(normal.normalized()));
    }
  }
}

TEST(SurfaceDistance, IsRightToFirstOrderOnAnEllipsoid) {
  const double sizes[] = {1, 2, 3};
  const Eigen::Vector3d unit = Eigen::Vector3d(2, 3, 6) / 7;
  const Eigen::Vector3d point =
      unit.cwiseProduct(Eigen::Vector3d(sizes)) +
      1e-3 * unit.cwiseQuotient(Eigen::Vector3d(sizes)).normalized();
  EXPECT_NEAR(DistanceToSurface(Traits(ShapeClass::kEllipsoid), sizes, point),
              1e-3, 1e-6);
}

}  // namespace
}  // namespace quadopt
