// Other programs' files. The expected figures come with the reference data.

#include "clouds/recordings/drive.h"
#include "quadopt/clouds/recordings/point_cloud2.h"
#include "support/diagnostics.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

void ExpectValidPoints(const Cloud& cloud, int count,
                       const Eigen::Vector3d& mean, double tolerance = 1e-4) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  int valid = 0;
  for (const Eigen::Vector3d& point : cloud.points) {
    sum += point;
    valid += !point.isZero(0);
  }
  EXPECT_EQ(valid, count);
  EXPECT_LT((sum / valid - mean).cwiseAbs().maxCoeff(), tolerance);
}

ScanSequence OpenReference(const std::string& name,
                           const RecordingOptions& options = {}) {
  return OpenRecording(ReferencePath("recordings/" + name), "", options);
}

Cloud FirstCloudOf(const std::string& name) {
  return ReadScan(OpenReference(name).scans.at(0));
}

// These sensors sweep ten times a second.
void ExpectOneSweep(const Cloud& cloud) {
  ASSERT_EQ(cloud.times.size(), cloud.points.size());
  const auto [first, last] =
      std::minmax_element(cloud.times.begin(), cloud.times.end());
  EXPECT_NEAR(*last - *first, 0.1, 0.015);
  EXPECT_LT(std::max(-*first, *last), 0.11);
}

TEST(OthersRecordings, Bags) {
  SKIP_WITHOUT_REFERENCE_DATA();
  ExpectValidPoints(FirstCloudOf("moveit_kinect_bz2.bag"), 233301,
                    {-0.0874, -0.0373, 1.2568});
  ExpectValidPoints(FirstCloudOf("ros_numpy_plain.bag"), 100,
                    {0.4176, 0.5035, 0.5147});
  const Cloud luminar = FirstCloudOf("embag_luminar_lz4.bag");
  ExpectValidPoints(luminar, 35707, {15.6317, 56.4748, -2.3310});
  ExpectOneSweep(luminar);
  const Cloud ouster = FirstCloudOf("ouster_ros1_zstd.mcap");
  ExpectValidPoints(ouster, 45716, {0.1327, 0.8375, 0.3621});
  ExpectOneSweep(ouster);
  EXPECT_THAT(FirstCloudOf("rosbags_ros2_mcap").points,
              ::testing::Each(Eigen::Vector3d(0, 0, 0)));
}

TEST(OthersRecordings, OdometryOnAnotherClock) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const ScanSequence sequence = OpenReference("embag_luminar_lz4.bag");
  EXPECT_FALSE(sequence.has_poses);
  EXPECT_THAT(sequence.diagnostics,
              ElementsAre(Code("poses_unused", Number("covered", 0))));
}

TEST(OthersRecordings, CloudsInTheMapsFrame) {
  SKIP_WITHOUT_REFERENCE_DATA();
  RecordingOptions options;
  options.pose_topic = "none";
  ExpectValidPoints(ReadScan(OpenReference("rlr_sqlite3", options).scans.at(0)),
                    360, {-0.0474, 0.1649, 0.0425});
  const ScanSequence sequence = OpenReference("rlr_sqlite3");
  EXPECT_TRUE(sequence.has_poses);
  EXPECT_THAT(
      sequence.diagnostics,
      ::testing::Contains(Code("clouds_in_fixed_frame", Says("'map'"))));
}

TEST(OthersRecordings, ABareMessage) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Cloud cloud = ParsePointCloud2(
      FileContent(ReferencePath("recordings/cloudini_pointcloud2.cdr")),
      MessageEncoding::kCdr, "f");
  ExpectValidPoints(cloud, 59422, {-0.8126, 0.4190, -0.0138});
  EXPECT_EQ(cloud.times.size(), cloud.points.size());
}

TEST(OthersRecordings, Surveys) {
  SKIP_WITHOUT_REFERENCE_DATA();
  ExpectValidPoints(FirstCloudOf("simple.las"), 1065,
                    {637296.735, 851249.538, 434.098}, 1e-3);
  // Its reference system is in US survey feet.
  ExpectValidPoints(
      FirstCloudOf("1_4_w_evlr.las"), 1000,
      1200.0 / 3937 * Eigen::Vector3d(1694379.478, 1816495.466, 5597.521),
      1e-3);
  EXPECT_EQ(FirstCloudOf("extrabytes.las").points.size(), 1065);
  EXPECT_EQ(FirstCloudOf("test_tree.las").points.size(), 11631);
  EXPECT_EQ(FirstCloudOf("tiny_spherical.e57").points.size(), 180);
}

// The figures for the first image are from Pillow and NumPy.
TEST(OthersRecordings, AKinectsImages) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::string kitchen = ReferencePath("scans/kitchen/");
  RecordingOptions options;
  options.intrinsics = ReadIntrinsics(kitchen + "camera-intrinsics.txt");
  const ScanSequence sequence =
      OpenRecording(kitchen + "depth", kitchen + "reference.tum", options);
  ASSERT_EQ(sequence.scans.size(), 100);
  ExpectValidPoints(ReadScan(sequence.scans[0]), 273943,
                    {-0.0545, -0.0950, 1.9231});
}

}  // namespace
}  // namespace quadopt
