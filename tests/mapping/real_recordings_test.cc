// quadmap on other people's recordings, with poor odometry or none.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "mapping/scenes.h"
#include "quadopt/clouds/recordings/recording.h"
#include "support/reference_data.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

class RealRecordings : public ::testing::Test {
 protected:
  static std::string Scans(const std::string& name,
                           const std::string& poses = "") {
    return " --scans " + ShellQuoted(ReferencePath(name + "/clouds")) +
           (poses.empty()
                ? ""
                : " --poses " + ShellQuoted(ReferencePath(name + "/" + poses)));
  }

  nlohmann::json Map(const std::string& flags) const {
    const CommandResult result = RunShell(
        "quadmap --trajectory out.tum --report -" + flags, folder_.path());
    EXPECT_EQ(result.status, 0) << result.err;
    return nlohmann::json::parse(result.out);
  }

  std::vector<PosePair> PairsWith(const std::vector<std::string>& names) const {
    const Trajectory estimate = ReadTrajectory(folder_.Path("out.tum"));
    std::vector<PosePair> pairs;
    for (const std::string& name : names) {
      for (const TimedPose& truth :
           ReadTrajectory(ReferencePath(name + "/reference.tum")).poses) {
        pairs.push_back({truth.world_from_pose,
                         estimate.poses.at(pairs.size()).world_from_pose});
      }
    }
    return pairs;
  }

  double AlignedError(const std::vector<std::string>& names) const {
    std::vector<PosePair> pairs = PairsWith(names);
    const Rigid3 alignment = RigidAlignment(pairs);
    for (PosePair& pair : pairs) pair.estimate = alignment * pair.estimate;
    return AbsoluteErrors(pairs).translation.rms;
  }

  TemporaryFolder folder_;
};

TEST_F(RealRecordings, AHallAndTripodStationsNeedNoPoses) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, limit] : {std::pair{"scans/arena", 0.07},
                                    {"scans/office_stations", 0.015},
                                    {"scans/facade_stations", 0.015}}) {
    EXPECT_EQ(Map(Scans(name)).at("parts"), 1) << name;
    EXPECT_LT(AlignedError({name}), limit) << name;
  }
}

TEST_F(RealRecordings, TwoWalksRoundACourtyardBecomeOneMap) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::string first = "scans/courtyard/first";
  const std::string second = "scans/courtyard/second";
  EXPECT_EQ(Map(Scans(first, "drifted.tum") + Scans(second, "odometry.tum"))
                .at("parts"),
            1);
  EXPECT_LT(AlignedError({first, second}), 0.08);
}

TEST_F(RealRecordings, PairsAreRightOrLeftApart) {
  SKIP_WITHOUT_REFERENCE_DATA();
  int joined = 0;
  for (const std::string name :
       {"g3reg_livox", "kitti08_reverse", "qreg_avia", "qreg_avia_vlp1",
        "qreg_avia_vlp2", "qreg_mid360", "qreg_mid360_vlp1", "qreg_vlp16",
        "qreg_vlp64"}) {
    if (Map(Scans("pairs/" + name)).at("parts") != 1) continue;
    ++joined;
    const std::vector<PosePair> pairs = PairsWith({"pairs/" + name});
    const Vector6d error =
        StepBetween(Inverse(pairs[0].truth) * pairs[1].truth,
                    Inverse(pairs[0].estimate) * pairs[1].estimate);
    EXPECT_LT(error.head<3>().norm(), 0.5) << name;
    EXPECT_LT(error.tail<3>().norm(), 0.03) << name;
  }
  EXPECT_GE(joined, 7);
}

TEST_F(RealRecordings, AStoredMapTakesItsOwnScansAndNoOthers) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::string courtyard = "scans/courtyard/first";
  Map(Scans(courtyard, "reference.tum") + " --map_only --out stored.yaml");
  Map(Scans("scans/courtyard/second", "odometry.tum") + " --map stored.yaml");
  EXPECT_LT(
      AbsoluteErrors(PairsWith({"scans/courtyard/second"})).translation.rms,
      0.2);
  EXPECT_THAT(Map(Scans("scans/office_stations") + " --map stored.yaml")
                  .at("diagnostics")
                  .dump(),
              testing::HasSubstr(R"("code":"separate_part")"));
}

TEST_F(RealRecordings, DifferentStreetsAreNotJoined) {
  SKIP_WITHOUT_REFERENCE_DATA();
  EXPECT_EQ(Map(Scans("pairs/qreg_vlp64") + Scans("pairs/kitti08_reverse"))
                .at("parts"),
            2);
}

TEST(RealBags, AwkwardOnesGiveTheirTruePoses) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto files_of_killed = [] {
    std::map<std::string, std::string> files;
    for (const auto& entry : std::filesystem::directory_iterator(
             ReferencePath("faults/bags/killed")))
      files[entry.path()] = FileContent(entry.path());
    return files;
  };
  const auto before = files_of_killed();
  for (const std::string name :
       {"from_zero.mcap", "killed", "livox_custom.bag", "two_robots.mcap"}) {
    SCOPED_TRACE(name);
    RecordingOptions options;
    if (name == "two_robots.mcap") {
      options.topic = "/robot1/points";
      options.pose_topic = "/robot1/odom";
    }
    Graph graph;
    MapRecordings(
        {}, {OpenRecording(ReferencePath("faults/bags/" + name), "", options)},
        nullptr, &graph);
    const Trajectory truth = ReadTrajectory(ReferencePath(
        "faults/bags/" + name.substr(0, name.find('.')) + ".truth.tum"));
    ASSERT_EQ(graph.poses.size(), name == "killed" ? 8 : truth.poses.size());
    // Livox's sweeps are skewed, and the first, which gives the frame, is
    // deskewed by the motion after it alone.
    const double tolerance = name == "livox_custom.bag" ? 6e-3 : 1e-3;
    for (const Pose& pose : graph.poses) {
      EXPECT_LT(StepBetween(pose.world_from_pose.value_or(Rigid3()),
                            truth.poses[pose.id].world_from_pose)
                    .norm(),
                tolerance);
    }
  }
  EXPECT_TRUE(files_of_killed() == before);
}

}  // namespace
}  // namespace quadopt
