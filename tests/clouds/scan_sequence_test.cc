#include "quadopt/clouds/scan_sequence.h"

#include <gmock/gmock.h>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/recordings/recording.h"
#include "support/diagnostics.h"
#include "support/open_scans.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

// Over two seconds: 4 m along x, and a quarter turn about z.
constexpr const char* kTwoSeconds =
    "1630577758 0 0 0 0 0 0 1\n1630577760 4 0 0 0 0 0.70710678 0.70710678\n";

ScanSequence OpenNamed(const std::vector<std::string>& names,
                       const std::string& poses,
                       Pairing pairing = Pairing::kAuto) {
  const TemporaryFolder folder;
  for (const std::string& name : names) folder.Write(name, "");
  ScanSequence sequence =
      OpenScans(folder.path(),
                poses.empty() ? "" : folder.Write("poses.tum", poses), pairing);
  for (PosedScan& scan : sequence.scans) {
    scan.path = std::filesystem::path(scan.path).filename();
  }
  return sequence;
}

TEST(ScanSequence, PairsInNaturalOrderAndIgnoresOtherFiles) {
  const ScanSequence sequence =
      OpenNamed({"10.pcd", "9.pcd", "._9.pcd", "notes.txt"}, kTwoSeconds);
  ASSERT_EQ(sequence.scans.size(), 2);
  EXPECT_EQ(sequence.scans[0].path, "9.pcd");
  EXPECT_EQ(sequence.scans[1].world_from_pose.translation.x(), 4);
  EXPECT_EQ(sequence.scans[1].time, 1630577760);
  EXPECT_TRUE(NaturalLess("a2_10", "a10_2"));
  EXPECT_TRUE(NaturalLess("scan_009", "scan_10"));
  EXPECT_NE(NaturalLess("01", "1"), NaturalLess("1", "01"));
}

TEST(ScanSequence, InterpolatesAtTheTimeInAName) {
  for (const char* name :
       {"1630577758.5.pcd", "1630577758500.ply", "1630577758500000.bin",
        "scan_1630577758500000000.pcd", "1630577758_500000000.pcd"}) {
    const ScanSequence sequence = OpenNamed({name}, kTwoSeconds);
    ASSERT_EQ(sequence.scans.size(), 1) << name;
    const Rigid3& pose = sequence.scans[0].world_from_pose;
    EXPECT_NEAR(pose.translation.x(), 1, 1e-5) << name;
    EXPECT_NEAR(LogRotation(pose.rotation).z(), M_PI / 8, 1e-5) << name;
  }
}

TEST(ScanSequence, LeavesOutScansBeyondTheTrajectoryWithAWarning) {
  const ScanSequence sequence =
      OpenNamed({"1630577757.9.pcd", "1630577758.5.pcd", "1630577758.25.pcd"},
                kTwoSeconds);
  ASSERT_EQ(sequence.scans.size(), 2);
  EXPECT_EQ(sequence.scans[0].path, "1630577758.25.pcd");
  EXPECT_THAT(sequence.diagnostics,
              ElementsAre(Code("scans_left_out", Number("count", 1))));
}

TEST(ScanSequence, AnotherClockPairsByOrderOnlyIfTheCountsMatch) {
  const ScanSequence sequence = OpenNamed({"1.5.pcd", "1.25.pcd"}, kTwoSeconds);
  EXPECT_EQ(sequence.scans.at(0).path, "1.25.pcd");
  EXPECT_THAT(sequence.diagnostics, ElementsAre(Code("paired_by_order")));
  EXPECT_THAT([] { OpenNamed({"1.5.pcd"}, kTwoSeconds); },
              ThrowsMessage<InputError>(HasSubstr("one clock")));
}

TEST(ScanSequence, IndicesAreTimesOnlyOnRequest) {
  const std::vector<std::string> names = {"0000000000.bin", "0000000001.bin",
                                          "0000000002.bin"};
  const std::string poses = "0 0 0 0 0 0 0 1\n2 4 0 0 0 0 0 1\n";
  EXPECT_THAT(
      [&] { OpenNamed(names, poses); },
      ThrowsMessage<InputError>(AllOf(
          HasSubstr("poses.tum"), HasSubstr("2 poses do not match the 3"))));
  const ScanSequence sequence = OpenNamed(names, poses, Pairing::kTime);
  EXPECT_EQ(sequence.scans.at(1).world_from_pose.translation.x(), 2);
}

TEST(ScanSequence, OnlyASingleScanNeedsNoPoses) {
  EXPECT_EQ(OpenNamed({"a.ply"}, "").scans.size(), 1);
  EXPECT_THAT(
      [] {
        OpenNamed({"a.ply", "b.ply"}, "");
      },
      ThrowsMessage<InputError>(HasSubstr("`poses`")));
  EXPECT_THAT([] { OpenRecording(TemporaryFolder().path(), ""); },
              ThrowsMessage<InputError>(HasSubstr("has no .pcd")));
}

TEST(ScanSequence, NamesGiveTimesWhereThePosesHaveNone) {
  const std::string kitti =
      "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 1 0 1 0 0 0 0 1 0\n";
  const std::vector<std::pair<std::vector<std::string>, double>> cases = {
      {{"top__1532402927500000.pcd.bin", "top__1532402928000000.pcd.bin"},
       1532402928},
      {{"7.5.pcd", "7.25.pcd"}, 7.5},
      {{"2400000000.pcd", "2500000000.pcd"}, 2.5}};
  for (const auto& [names, time] : cases) {
    EXPECT_EQ(OpenNamed(names, kitti).scans.at(1).time, time) << names[0];
  }
  EXPECT_FALSE(OpenNamed({"1.pcd", "2.pcd"}, kitti).scans.at(1).time);
}

TEST(ScanSequence, ExportsBesideTheScansAreIgnored) {
  EXPECT_EQ(OpenNamed({"a.pcd", "b.las", "c.xyz"}, "").scans.at(0).path,
            "a.pcd");
  EXPECT_EQ(OpenNamed({"b.las", "c.xyz"}, "").scans.at(0).path, "b.las");
}

TEST(ScanSequence, ParsesAMount) {
  const Rigid3 mount = ParseMount("1, 2, +3 0 0 2 2").value_or(Rigid3());
  EXPECT_LT(
      (mount * Eigen::Vector3d(1, 0, 0) - Eigen::Vector3d(1, 3, 3)).norm(),
      1e-12);
  for (const char* text : {"1 2 3", "0 0 0 0 0 0 0", "nan 0 0 0 0 0 1", "x"}) {
    EXPECT_FALSE(ParseMount(text)) << text;
  }
}

}  // namespace
}  // namespace quadopt
