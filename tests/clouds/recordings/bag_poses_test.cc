#include <functional>

#include "clouds/recordings/drive.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

class BagTopics : public ::testing::Test {
 protected:
  static constexpr int kClouds = 10;

  void AddClouds() {
    for (int i = 0; i < kClouds; ++i) AddDriveCloud(i, &bag_);
  }
  void AddMount() {
    bag_.AddTransform("/tf_static", 0, "base_link", "lidar", BaseFromLidar());
  }
  static void AtEachPose(const std::function<void(double, const Rigid3&)>& add,
                         int first = 0) {
    for (int i = first; i <= kClouds; ++i) {
      add(kDriveStart + 0.1 * i, WorldFromBase(kDriveStart + 0.1 * i));
    }
  }
  void AddOdometry(const std::string& topic, int first = 0) {
    AtEachPose(
        [&](double t, const Rigid3& pose) { bag_.AddOdometry(topic, t, pose); },
        first);
  }
  void AddTf(const std::string& parent, const std::string& child) {
    AtEachPose([&](double t, const Rigid3& pose) {
      bag_.AddTransform("/tf", t, parent, child, pose);
    });
  }
  ScanSequence Open(const std::string& poses = "") const {
    return OpenRecording(bag_.Write(folder_.Path("a")), poses, options_);
  }
  void ExpectError(const ::testing::Matcher<std::string>& message) const {
    EXPECT_THAT([&] { Open(); }, ThrowsMessage<InputError>(message));
  }

  TemporaryFolder folder_;
  BagWriter bag_;
  RecordingOptions options_;
};

TEST_F(BagTopics, SeveralOfCloudsAreListed) {
  AddOdometry("/odom");
  ExpectError(AllOf(HasSubstr("no topic has a sensor_msgs/PointCloud2"),
                    HasSubstr("/odom (nav_msgs/Odometry, 11 messages)")));
  AddClouds();
  AddDriveCloud(0, &bag_, "rear");
  ExpectError(AllOf(HasSubstr("`topic`"), HasSubstr("/points ("),
                    HasSubstr("/rear (")));
  options_.topic = "/pointz";
  ExpectError(AllOf(HasSubstr("'/pointz' is none"), HasSubstr("/points (")));
  options_.topic = "points";
  EXPECT_EQ(Open().scans.size(), kClouds);
}

TEST_F(BagTopics, SeveralOfPosesAreListed) {
  AddClouds();
  AddMount();
  AddOdometry("/odom");
  AtEachPose(
      [&](double t, const Rigid3&) { bag_.AddOdometry("/wheels", t, {}); });
  ExpectError(AllOf(HasSubstr("`pose_topic`"), HasSubstr("/odom ("),
                    HasSubstr("/wheels (")));
  options_.pose_topic = "/points";
  ExpectError(HasSubstr("none of the topics with poses"));
  options_.pose_topic = "odom";
  ExpectTheWorld(Open(), kClouds);
  options_.pose_topic = "none";
  EXPECT_FALSE(Open().has_poses);
}

TEST_F(BagTopics, WithoutPosesTheScansKeepTheirStamps) {
  AddClouds();
  AddMount();
  // Neither a display's fixed transform, nor wheels, nor goals are poses.
  AtEachPose([&](double t, const Rigid3& pose) {
    bag_.AddTransform("/tf", t, "map", "base_link", {});
    bag_.AddTransform("/tf", t, "base_link", "wheel", pose);
    bag_.AddPose("/goal_pose", t, pose);
  });
  const ScanSequence sequence = Open();
  EXPECT_FALSE(sequence.has_poses);
  EXPECT_THAT(sequence.diagnostics, IsEmpty());
  EXPECT_NEAR(sequence.scans.at(9).time.value_or(0), StampOfCloud(9), 1e-6);
}

TEST_F(BagTopics, PosesOnAnotherClockAreNotUsed) {
  AddClouds();
  AtEachPose([&](double t, const Rigid3& pose) {
    bag_.AddOdometry("/odom", t - kDriveStart + 60, pose);
  });
  for (const char* pose_topic : {"", "/odom"}) {
    options_.pose_topic = pose_topic;
    const ScanSequence sequence = Open();
    EXPECT_FALSE(sequence.has_poses);
    EXPECT_EQ(sequence.scans.size(), kClouds);
    EXPECT_THAT(sequence.diagnostics,
                ElementsAre(Code("poses_unused", Number("covered", 0))));
  }
}

TEST_F(BagTopics, CloudsBeforeTheFirstValidPoseAreLeftOut) {
  AddClouds();
  AddMount();
  bag_.AddOdometry("/odom", kDriveStart,
                   {Eigen::Quaterniond(0, 0, 0, 0), {0, 0, 0}});
  bag_.AddOdometry("/odom", kDriveStart + 0.1, {{1, 0, 0, 0}, {NAN, 0, 0}});
  AddOdometry("/odom", 2);
  const ScanSequence sequence = Open();
  ExpectTheWorld(sequence, kClouds - 2);
  EXPECT_THAT(sequence.diagnostics,
              ElementsAre(Code("scans_left_out", Number("count", 2)),
                          Code("messages_left_out", Number("count", 2))));
}

TEST_F(BagTopics, PosesOfAFewCloudsAreUsedOnlyOnRequest) {
  AddClouds();
  AddMount();
  AddOdometry("/odom", 7);
  EXPECT_FALSE(Open().has_poses);
  EXPECT_THAT(Open().diagnostics,
              ElementsAre(Code("poses_unused", Number("covered", 3))));
  options_.pose_topic = "/odom";
  ExpectTheWorld(Open(), 3);
}

TEST_F(BagTopics, AGapInThePosesIsNamed) {
  AddMount();
  AddOdometry("/odom");
  bag_.AddOdometry("/odom", kDriveStart + 5, WorldFromBase(kDriveStart + 5));
  for (const int i : {1, 20, 30}) AddDriveCloud(i, &bag_);
  EXPECT_THAT(Open().diagnostics,
              ElementsAre(Code("pose_gaps", Number("count", 2))));
}

TEST_F(BagTopics, BarePosesAreTakenAsTheRobots) {
  AddClouds();
  AddMount();
  AtEachPose([&](double t, const Rigid3& pose) {
    bag_.AddPose("/pose", t, pose);
    bag_.AddPose("/amcl", t, pose, true);
  });
  for (const char* pose_topic : {"/pose", "/amcl"}) {
    options_.pose_topic = pose_topic;
    ExpectTheWorld(Open(), kClouds);
    EXPECT_THAT(Open().diagnostics,
                ElementsAre(Code("mount_assumed", Says("base_link"))));
  }
}

TEST_F(BagTopics, AGivenMountWinsAndAMissingOneIsNamed) {
  AddClouds();
  AddOdometry("/odom");
  EXPECT_THAT(Open().diagnostics, ElementsAre(Code("mount_assumed")));
  bag_.AddTransform("/tf_static", 0, "base_link", "lidar", {});
  options_.pose_from_sensor = BaseFromLidar();
  ExpectTheWorld(Open(), kClouds);
  EXPECT_THAT(Open().diagnostics, IsEmpty());
}

TEST_F(BagTopics, TheMountMayLeadUpAndDownTheTreeAndBeRepeatedOnTf) {
  AddClouds();
  AddOdometry("/odom");
  const Rigid3 plate_from_base = {ExpRotation({1, 0, 0.5}), {1, 2, 3}};
  bag_.AddTransform("/tf_static", 0, "plate", "base_link", plate_from_base);
  for (const double time : {0.5, 0.6}) {
    bag_.AddTransform("/tf", kDriveStart + time, "plate", "lidar",
                      plate_from_base * BaseFromLidar());
  }
  ExpectTheWorld(Open(), kClouds);
}

TEST_F(BagTopics, ASensorMayTurnOnAJoint) {
  const auto joint = [](double time) {
    return Rigid3{ExpRotation({2 * (time - kDriveStart), 0, 0}), {0, 0, 1}};
  };
  AddOdometry("/odom");
  AtEachPose([&](double t, const Rigid3&) {
    bag_.AddTransform("/tf", t, "base_link", "lidar", joint(t));
  });
  for (int i = 0; i < kClouds; ++i) {
    const double t = StampOfCloud(i);
    bag_.AddCloud("/points", t, "lidar",
                  PointsSeenFrom(WorldFromBase(t) * joint(t)));
  }
  ExpectTheWorld(Open(), kClouds);
  options_.pose_topic = "tf";
  ExpectError(HasSubstr("'lidar' in 'base_link'"));
}

TEST_F(BagTopics, TfGivesPosesInOdomUnlessAnotherFrameIsNamed) {
  AddClouds();
  AddMount();
  AddTf("odom", "base_link");
  AddTf("map", "odom");
  ExpectTheWorld(Open(), kClouds);
  const double t = StampOfCloud(0);
  for (const char* pose_topic : {"tf:map", "tf:/map:base_link"}) {
    options_.pose_topic = pose_topic;
    EXPECT_LT(StepBetween(Open().scans.at(0).world_from_pose,
                          WorldFromBase(t) * WorldFromBase(t))
                  .norm(),
              1e-5);
  }
  options_.pose_topic = "tf:moon";
  ExpectError(HasSubstr("'base_link' in 'odom'"));
}

TEST_F(BagTopics, ACycleInTfEnds) {
  AddClouds();
  AddTf("a", "lidar");
  AddTf("lidar", "a");
  EXPECT_EQ(Open().scans.size(), kClouds);
}

TEST_F(BagTopics, CloudsInAFixedFrameAreMovedBack) {
  const Rigid3 map_from_odom = {ExpRotation({0, 0, 2}), {10, 0, 0}};
  for (int i = 0; i < kClouds; ++i) {
    bag_.AddCloud("/registered", StampOfCloud(i), "map", PointsSeenFrom({}));
  }
  EXPECT_THAT(Open().diagnostics, ElementsAre(Code("clouds_in_fixed_frame",
                                                   Says("path is unknown"))));
  AtEachPose([&](double t, const Rigid3& pose) {
    bag_.AddOdometry("/odom", t, Inverse(map_from_odom) * pose);
  });
  EXPECT_FALSE(Open().has_poses);
  EXPECT_THAT(Open().diagnostics.at(0),
              Code("poses_unused", Says("tf does not join")));

  bag_.AddTransform("/tf_static", 0, "map", "odom", map_from_odom);
  options_.pose_from_sensor = BaseFromLidar();
  const ScanSequence sequence = Open();
  ExpectTheWorld(sequence, kClouds);
  EXPECT_THAT(sequence.diagnostics,
              ElementsAre(Code("clouds_in_fixed_frame", Says("moved back"))));
  const Eigen::Vector3d seen =
      PointsSeenFrom(WorldFromBase(StampOfCloud(4)) * BaseFromLidar())[0];
  EXPECT_LT((ReadScan(sequence.scans[4]).points[0] - seen).norm(), 1e-4);
}

TEST_F(BagTopics, AFileOfPosesIsPairedByTime) {
  AddClouds();
  AtEachPose(
      [&](double t, const Rigid3&) { bag_.AddOdometry("/odom", t, {}); });
  Trajectory trajectory;
  AtEachPose(
      [&](double t, const Rigid3& pose) {
        trajectory.poses.push_back({t, pose});
      },
      1);
  trajectory.poses.push_back({kDriveStart + 2, WorldFromBase(kDriveStart + 2)});
  WriteTrajectory(folder_.Path("poses.tum"), trajectory);
  options_.pose_from_sensor = BaseFromLidar();
  const ScanSequence sequence = Open(folder_.Path("poses.tum"));
  ExpectTheWorld(sequence, kClouds - 1);
  EXPECT_THAT(sequence.diagnostics,
              ElementsAre(Code("scans_left_out", Number("count", 1))));
}

TEST_F(BagTopics, CloudsGoByTheirStampsUnlessTheClockJumps) {
  bag_.AddCloud("/points", 10.1, "lidar", {}, 0);
  bag_.AddCloud("/points", 10, "lidar", {}, 0.2);
  bag_.AddCloud("/points", 10.2, "radar", {}, 0);
  EXPECT_EQ(Open().scans.at(0).time, 10);
  EXPECT_THAT(Open().diagnostics,
              ElementsAre(Code("messages_left_out", Says("'lidar'"))));
  bag_.AddCloud("/points", 2, "lidar", {}, 9);
  EXPECT_NEAR(Open().scans.at(2).time.value_or(0), 11, 1e-9);
  EXPECT_THAT(Open().diagnostics.at(1), Code("stamps_replaced"));
}

}  // namespace
}  // namespace quadopt
