#pragma once

// A robot that drives past a few points with a tilted sensor, as ground truth.

#include <gmock/gmock.h>

#include "clouds/recordings/bag_writer.h"
#include "quadopt/base/input_error.h"
#include "quadopt/clouds/recordings/recording.h"
#include "support/temporary_folder.h"

namespace quadopt {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

inline constexpr double kDriveStart = 1.7e9;

// Steady in speed and turn, so that interpolation is exact.
inline Rigid3 WorldFromBase(double time) {
  const double t = time - kDriveStart;
  return {ExpRotation({0, 0, 0.3 * t}), {1 + 2 * t, -t, 0.5}};
}

inline Rigid3 BaseFromLidar() {
  return {ExpRotation({0.1, -0.2, 1}), {0.3, -0.1, 0.8}};
}

inline std::vector<Eigen::Vector3d> PointsSeenFrom(
    const Rigid3& world_from_sensor) {
  std::vector<Eigen::Vector3d> points = {{5, 1, 0}, {-3, 4, 2}, {2, -6, 1}};
  for (Eigen::Vector3d& point : points)
    point = Inverse(world_from_sensor) * point;
  return points;
}

// Each lies between two of the poses, which come every 0.1 s.
inline double StampOfCloud(int i) { return kDriveStart + 0.1 * i + 0.03; }

inline void AddDriveCloud(int i, BagWriter* bag,
                          const std::string& topic = "/points") {
  bag->AddCloud(
      topic, StampOfCloud(i), "lidar",
      PointsSeenFrom(WorldFromBase(StampOfCloud(i)) * BaseFromLidar()));
}

// Clouds `first` to `end - 1`, with odometry around them and the mount.
inline BagWriter BagOfDrive(const BagKind& kind, int first, int end) {
  BagWriter bag(kind);
  if (first == 0) {
    bag.AddTransform("/tf_static", 5, "base_link", "/lidar", BaseFromLidar());
    bag.AddOdometry("/odom", kDriveStart, WorldFromBase(kDriveStart));
  }
  for (int i = first; i < end; ++i) {
    const double time = kDriveStart + 0.1 * (i + 1);
    bag.AddOdometry("/odom", time, WorldFromBase(time));
    bag.Add("/chatter", "std_msgs", "Empty", time, "?");
    AddDriveCloud(i, &bag);
  }
  return bag;
}

// Every scan, placed by its pose and the mount, must give the world's points.
inline void ExpectTheWorld(const ScanSequence& sequence, std::size_t scans) {
  EXPECT_TRUE(sequence.has_poses);
  ASSERT_EQ(sequence.scans.size(), scans);
  const std::vector<Eigen::Vector3d> truth = PointsSeenFrom({});
  for (const PosedScan& scan : sequence.scans) {
    const Cloud cloud = ReadScan(scan);
    ASSERT_EQ(cloud.points.size(), truth.size());
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const Eigen::Vector3d point =
          scan.world_from_pose * sequence.pose_from_sensor * cloud.points[i];
      EXPECT_LT((point - truth[i]).norm(), 1e-4);
    }
  }
}

}  // namespace quadopt
