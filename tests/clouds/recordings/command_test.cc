#include "clouds/recordings/drive.h"
#include "clouds/recordings/png_writer.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

class ScanFlagsOfQuadeval : public ::testing::Test {
 protected:
  void Expect(const std::string& flags, int status,
              const std::string& words) const {
    const CommandResult result =
        RunShell("quadeval --format json " + flags, folder_.path());
    EXPECT_EQ(result.status, status) << flags << '\n' << result.err;
    EXPECT_THAT(result.out + result.err, HasSubstr(words)) << flags;
  }

  TemporaryFolder folder_;
};

TEST_F(ScanFlagsOfQuadeval, ABagNeedsNoOtherFlag) {
  BagOfDrive({".bag", "lz4"}, 0, 10).Write(folder_.Path("a"));
  // All ten scans see the same three points.
  Expect("--scans a.bag", 0, "\"occupied_cells\": 3,");
  Expect("--scans a.bag --poses none --topic points --pose_topic odom", 0,
         "\"occupied_cells\": 3,");
  Expect("--scans a.bag --pose_topic none", 2, "10 scans need their poses");
  Expect("--scans a.bag --out a.bag", 1, "is an input");
  Expect("--scans missing.bag --scans a.bag", 0, "\"occupied_cells\": 3,");
}

TEST_F(ScanFlagsOfQuadeval, DepthImagesTakeTheirIntrinsics) {
  folder_.Write("a.png", Png(2, 1, {1000, 2000}));
  folder_.Write("k.txt", "2 0 0.5\n0 2 0\n0 0 1\n");
  Expect("--scans a.png --intrinsics 2,2,0.5,0", 0, "\"points\": 2,");
  Expect("--scans a.png --intrinsics k.txt --depth_scale 500 --cloud out.ply",
         0, "\"points\": 2,");
  EXPECT_NEAR(ReadCloud(folder_.Path("out.ply")).points.at(1).z(), 4, 1e-5);
  Expect("--scans a.png", 2, "--intrinsics");
  Expect("--scans a.png --intrinsics 2,2", 1, "fx,fy,cx,cy");
  Expect("--scans a.png --intrinsics none.txt", 2, "none.txt: cannot read");
  Expect("--scans a.png --intrinsics k.txt --depth_scale 0.001", 1,
         "depth_scale");
  Expect("--scans a.png --intrinsics k.txt --out k.txt", 1, "is an input");
}

TEST(CloudFolder, WithoutPosesTakesTimesFromNamesOrPoints) {
  const auto pcd = [](const std::string& seconds) {
    return "FIELDS x y z t\nSIZE 4 4 4 8\nPOINTS 2\nDATA ascii\n1 0 0 " +
           seconds + ".5\n2 0 0 " + seconds + ".75\n";
  };
  const TemporaryFolder named, numbered;
  named.Write("1700000000250.pcd", pcd("1700000000"));
  named.Write("1700000001250.pcd", pcd("1700000001"));
  numbered.Write("0.pcd", pcd("1700000000"));
  numbered.Write("1.pcd", pcd("1700000001"));
  const ScanSequence by_names = OpenRecording(named.path(), "");
  EXPECT_FALSE(by_names.has_poses);
  EXPECT_EQ(by_names.scans.at(1).time, 1700000001.25);
  EXPECT_THAT(ReadScan(by_names.scans[1]).times, ElementsAre(0.25, 0.5));
  const ScanSequence by_points = OpenRecording(numbered.path(), "");
  EXPECT_EQ(by_points.scans.at(1).time, 1700000001.5);
  EXPECT_THAT(ReadScan(by_points.scans[1]).times, ElementsAre(0, 0.25));
}

TEST(CloudFolder, AMissingReturnLeavesWithItsTime) {
  const TemporaryFolder folder;
  folder.Write("0.pcd",
               "FIELDS x y z t\nSIZE 4 4 4 4\nPOINTS 3\nDATA ascii\n"
               "1 0 0 0\n0 0 0 0.03125\n0 0 2 0.0625\n");
  const Cloud cloud = ReadScan(OpenRecording(folder.path(), "").scans.at(0));
  EXPECT_THAT(cloud.points,
              ElementsAre(Eigen::Vector3d(1, 0, 0), Eigen::Vector3d(0, 0, 2)));
  EXPECT_THAT(cloud.times, ElementsAre(0, 0.0625));
}

TEST(CloudFolder, WithNoCloudSaysWhichAreRead) {
  const TemporaryFolder folder;
  EXPECT_THAT([&] { OpenRecording(folder.path(), ""); },
              ThrowsMessage<InputError>(HasSubstr("has no .pcd")));
}

}  // namespace
}  // namespace quadopt
