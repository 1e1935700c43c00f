#include "quadopt/clouds/ray_origin.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "quadopt/clouds/cloud.h"
#include "quadopt/geometry/rigid3.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

// Sixteen beams in a room of 12 × 8 × 3 m.
std::vector<Eigen::Vector3d> RoomFromWithin() {
  std::vector<Eigen::Vector3d> points;
  for (int column = 0; column < 300; ++column) {
    for (int beam = -8; beam < 8; ++beam) {
      const Eigen::Vector3d ray(std::cos(column * M_PI / 150),
                                std::sin(column * M_PI / 150), 0.04 * beam);
      points.emplace_back(
          ray /
          ray.cwiseAbs().cwiseQuotient(Eigen::Vector3d(6, 4, 1.5)).maxCoeff());
    }
  }
  return points;
}

std::string PcdSeenFrom(const Eigen::Vector3d& viewpoint,
                        const std::vector<Eigen::Vector3d>& points) {
  std::string text = fmt::format(
      "FIELDS x y z\nVIEWPOINT {} {} {} 1 0 0 0\nPOINTS {}\nDATA ascii\n",
      viewpoint.x(), viewpoint.y(), viewpoint.z(), points.size());
  for (const Eigen::Vector3d& p : points) {
    text += fmt::format("{} {} {}\n", p.x(), p.y(), p.z());
  }
  return text;
}

std::vector<Eigen::Vector3d> PlacedAt(const Eigen::Vector3d& place,
                                      std::vector<Eigen::Vector3d> points) {
  const Rigid3 world_from_sensor = {ExpRotation({0, 0, 1}), place};
  for (Eigen::Vector3d& point : points) point = world_from_sensor * point;
  return points;
}

TEST(RayOrigin, APcdsViewpointCountsOnlyIfThePointsAreSeenFromThere) {
  const std::vector<Eigen::Vector3d> room = RoomFromWithin();
  for (const double distance : {5.0, 15.0, 400.0}) {
    const Eigen::Vector3d place = distance * Eigen::Vector3d(0.6, -0.8, 0.02);
    EXPECT_EQ(ParsePcd(PcdSeenFrom(place, room), "f").viewpoint,
              Eigen::Vector3d::Zero())
        << distance;
    EXPECT_EQ(
        ParsePcd(PcdSeenFrom(place, PlacedAt(place, room)), "f").viewpoint,
        place)
        << distance;
  }
}

TEST(RayOrigin, IsFoundInRealScans) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const char* name : {"formats/kitti_bin/kitti00_000000.bin",
                           "formats/ply/small_gicp_source.ply"}) {
    std::vector<Eigen::Vector3d> scan = ReadCloud(ReferencePath(name)).points;
    scan.erase(std::remove(scan.begin(), scan.end(), Eigen::Vector3d::Zero()),
               scan.end());
    for (int turn = 0; turn < 6; ++turn) {
      for (const double distance : {12.0, 100.0}) {
        const Eigen::Vector3d place(distance * std::cos(turn),
                                    distance * std::sin(turn), 0.5);
        EXPECT_TRUE(RaysStartAtOriginRatherThan(place, scan)) << name;
        EXPECT_FALSE(RaysStartAtOriginRatherThan(place, PlacedAt(place, scan)))
            << name;
      }
    }
  }
}

}  // namespace
}  // namespace quadopt
