#include "quadopt/mapping/extraction/extent.h"

#include <gtest/gtest.h>

#include "quadopt/geometry/polygon_fill.h"
#include "quadopt/mapping/extraction/outline.h"
#include "quadopt/sim/random.h"

namespace quadopt {
namespace {

double AreaWithin(const std::vector<Ring>& rings) {
  double area = 0;
  for (const auto& [a, b, c] : FillRings(rings)) {
    area += ((b - a).x() * (c - a).y() - (b - a).y() * (c - a).x()) / 2;
  }
  return area;
}

TEST(TraceOutline, KeepsPiecesBaysAndLargeHolesButClosesGaps) {
  Random random(1, 0);
  std::vector<Eigen::Vector2d> points = {{-5, -5}};  // A speck.
  for (int i = 0; i < 40000; ++i) {
    const Eigen::Vector2d point = random.Uniform3(0, 10).head<2>();
    const bool in_bay = point.x() < 3 && point.y() > 6;
    const bool in_hole = (point - Eigen::Vector2d(3, 3)).norm() < 1.5;
    const bool between_pieces = point.x() > 7 && point.x() < 8;
    const bool between_scan_lines = std::fmod(point.y(), 0.2) > 0.05;
    if (!in_bay && !in_hole && !between_pieces && !between_scan_lines) {
      points.push_back(Eigen::Rotation2Dd(0.4) * point);
    }
  }
  const std::vector<Ring> rings = TraceOutline(points, 0.1, 0.025);
  EXPECT_EQ(rings.size(), 3);
  EXPECT_NEAR(AreaWithin(rings), 100 - 12 - M_PI * 2.25 - 10, 3);
  std::size_t corners = 0;
  for (const Ring& ring : rings) corners += ring.size();
  EXPECT_LT(corners, 150);
}

TEST(ExtentOf, FindsAWindowToItsPointsSpacingAtAnyTilt) {
  for (const double tilt : {0.0, 0.4}) {
    const Eigen::Quaterniond turn = ExpRotation({tilt, 0, 0});
    const Surface wall = {ShapeType::kPlane, {0, 0, 0}, {1, 0, 0}};
    Points points;
    for (int i = 0; i < 400 * 270; ++i) {
      const Eigen::Vector2i cell(i % 400, i / 400);
      if (cell.x() < 113 || cell.x() >= 262 || cell.y() < 91 || cell.y() >= 217)
        points.push_back(turn *
                         Eigen::Vector3d(0, 0.01 * cell.x(), 0.01 * cell.y()));
    }
    const Extent extent =
        ExtentOf(wall, FootprintOn(wall, points, 0.04), 0.08, points.size());
    ASSERT_EQ(extent.outline.size(), 2);
    Eigen::AlignedBox3d window;
    for (const Eigen::Vector3d& corner : extent.outline[1])
      window.extend(turn.conjugate() * corner);
    EXPECT_NEAR(window.sizes().y(), 1.49, 0.01) << tilt;
    EXPECT_NEAR(window.sizes().z(), 1.26, 0.01) << tilt;
  }
}

TEST(TraceOutline, GivesAnAreaToOnePointAndToALongLine) {
  EXPECT_GT(AreaWithin(TraceOutline({{1, 2}}, 0.1, 0.05)), 0);
  std::vector<Eigen::Vector2d> line;
  line.reserve(100000);
  for (int i = 0; i < 100000; ++i) line.emplace_back(0.1 * i, 0.07 * i);
  EXPECT_GT(AreaWithin(TraceOutline(line, 0.1, 0.05)), 0);
}

TEST(ExtentOf, FindsACylindersEndsAndArcWhereverItsSeamIs) {
  const Surface pipe = {ShapeType::kCylinder, {5, 0, 0}, {0, 0, 1}, 2};
  Random random(1, 0);
  for (const double middle : {0.0, 1.5, 3.1, -1.6}) {
    Points points;
    for (int i = 0; i < 3000; ++i) {
      const Eigen::Vector2d round =
          2 * PortableCosSin(middle + random.Uniform(-1, 1));
      points.emplace_back(5 + round.x(), round.y(), random.Uniform(1, 4));
    }
    const Extent extent = ExtentOf(pipe, points, 0.04);
    EXPECT_LT((extent.ends.at(0) - Eigen::Vector3d(5, 0, 1)).norm(), 0.04);
    EXPECT_LT((extent.ends.at(1) - Eigen::Vector3d(5, 0, 4)).norm(), 0.04);
    EXPECT_NEAR(extent.arc.value_or(0), 2, 0.04);
    EXPECT_LT(
        (extent.facing.value_or(pipe.axis).head<2>() - PortableCosSin(middle))
            .norm(),
        0.01);
  }
}

}  // namespace
}  // namespace quadopt
