// Gravity and GNSS, from bags and from tables.

#include "clouds/recordings/drive.h"
#include "quadopt/clouds/scan_priors.h"
#include "quadopt/sim/scan_simulation.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

// On WGS 84, the metres in 0.0001° at the equator.
constexpr double kNorthStep = 11.0574;
constexpr double kEastStep = 11.1319;

Eigen::Vector3d PositionIn(const PosedScan& scan) {
  return scan.priors.at(0).position.value_or(Eigen::Vector3d::Constant(NAN));
}

Eigen::Vector3d UpIn(const PosedScan& scan) {
  return scan.priors.at(0).measured_direction.value_or(
      Eigen::Vector3d::Constant(NAN));
}

class BagPriors : public testing::Test {
 protected:
  // It lies on its side, and reports no attitude.
  void AddImu() {
    for (int i = 0; i < 50; ++i) {
      const double time = kDriveStart + 0.01 * i;
      MessageWriter message(Wire::kRos1);
      message.Header(time, "imu").Zeros(4).Put(-1.0).Zeros(8 + 12);
      message.Put(0.0).Put(9.8).Put(0.0).Zeros(9);
      bag_.Add("/imu", "sensor_msgs", "Imu", time, message.bytes());
    }
  }
  ScanSequence Open() const {
    return OpenRecording(bag_.Write(folder_.Path("a")), "", {});
  }

  TemporaryFolder folder_;
  BagWriter bag_ = BagOfDrive({".bag", "none"}, 0, 4);
};

TEST_F(BagPriors, AnImuGivesUpInTheFrameOfThePoses) {
  AddImu();
  EXPECT_THAT(Open().diagnostics, ElementsAre(Code("priors_unused")));
  EXPECT_THAT(Open().scans[0].priors, IsEmpty());
  bag_.AddTransform("/tf_static", 5, "base_link", "imu",
                    {ExpRotation({M_PI / 2, 0, 0})});
  for (const PosedScan& scan : Open().scans)
    EXPECT_LT((UpIn(scan) - Eigen::Vector3d::UnitZ()).norm(), 1e-9);
}

TEST_F(BagPriors, FixesAreEastNorthUpFromTheFirstValidOne) {
  bag_.AddTransform("/tf_static", 5, "base_link", "gps",
                    {{1, 0, 0, 0}, {0, 0, 2}});
  for (int i = 0; i < 4; ++i) {
    MessageWriter message(Wire::kRos1);
    message.Header(StampOfCloud(i), "gps")
        .Put(static_cast<std::int8_t>(i == 0 ? -1 : 0))
        .Put(std::uint16_t{1});
    message.Put(1e-4 * i).Put(30 - 1e-4 * i).Put(1.0 * i);
    message.Put(4.0).Zeros(3).Put(4.0).Zeros(3).Put(9.0).Put(std::uint8_t{2});
    bag_.Add("/fix", "sensor_msgs", "NavSatFix", StampOfCloud(i),
             message.bytes());
  }
  const ScanSequence scans = Open();
  EXPECT_THAT(scans.diagnostics, IsEmpty());
  EXPECT_THAT(scans.scans[0].priors, IsEmpty());
  EXPECT_LT((PositionIn(scans.scans[3]) -
             Eigen::Vector3d(-2 * kEastStep, 2 * kNorthStep, 2))
                .norm(),
            1e-3);
  const PosePrior& prior = scans.scans[3].priors[0];
  EXPECT_THAT(prior.noise.sigma.translation_axes, ElementsAre(2, 2, 3));
  EXPECT_NEAR(prior.pose_from_sensor.value_or(Rigid3()).translation.z(), 2,
              1e-9);
}

TEST_F(BagPriors, AReceiverWithNoFixIsNamed) {
  MessageWriter message(Wire::kRos1);
  message.Header(kDriveStart, "gps").Put(std::int8_t{-1}).Put(std::uint16_t{1});
  bag_.Add("/fix", "sensor_msgs", "NavSatFix", kDriveStart,
           message.Zeros(12).Put(std::uint8_t{0}).bytes());
  EXPECT_THAT(Open().diagnostics,
              ElementsAre(Code("priors_unused", Says("/fix"))));
}

ScanSequence WithTable(const std::string& text) {
  ScanSequence sequence;
  for (const double time : {10.0, 11.0, 12.0})
    sequence.scans.push_back({"scan", {}, time});
  const TemporaryFolder folder;
  ReadPriorTable(folder.Write("a.csv", text), Eigen::Vector3d::Zero(),
                 &sequence);
  return sequence;
}

TEST(PriorTable, ColumnsGoByTheirNamesHoweverItWasSaved) {
  for (const char* text :
       {"time,lat,lon,alt\n9,0,0,0\n10,0,30,5\n12,0.0001,30,5\n",
        "Drive 3\r\n\r\nAltitude;Longitude;Latitude;Time\r\n5;30;0;10\r\n;;;"
        "\r\n5;30;0,0001;12\r\n",
        "lat\tlon\talt\n0\t30\t5\nnan\tnan\tnan\n0.0001\t30\t5\n"}) {
    SCOPED_TRACE(text);
    const ScanSequence scans = WithTable(text);
    EXPECT_THAT(scans.scans[1].priors, IsEmpty());
    EXPECT_LT(
        (PositionIn(scans.scans[2]) - Eigen::Vector3d(0, kNorthStep, 0)).norm(),
        1e-3);
  }
  EXPECT_EQ(UpIn(WithTable("t,ax,ay,az\n11,0,0,9.8\n").scans[1]).z(), 1);
  EXPECT_NEAR(
      PositionIn(WithTable("t,x,y,z\n10.9,1,0,0\n11.3,5,0,0\n").scans[1]).x(),
      2, 1e-9);
}

TEST(PriorTable, FaultsAreNamed) {
  for (const auto& [text, words] :
       std::vector<std::pair<std::string, std::string>>{
           {"10,0,30,5\n", "no heading"},
           {"t,lat,lon\n10,0,30\n", "a.csv:1: the heading names a latitude"},
           {"t,lat,lon,alt\n10,4807.038,30,5\n", "a.csv:2: latitude"},
           {"t,x,y,z\n10,1,,5\n", "a.csv:2: of three values"},
           {"t,x,y,z,sigma\n10,1,2,5,0\n", "a.csv:2: a sigma"},
           {"t,x,y,z\n500,1,2,5\n501,1,2,5\n", "one clock"},
           {"x,y,z\n1,2,5\n", "1 rows do not match the 3 scans"}}) {
    EXPECT_THAT([&table = text] { WithTable(table); },
                ThrowsMessage<InputError>(HasSubstr(words)));
  }
}

TEST(Recording, CloudsInTheWorldsFrameAreMovedBack) {
  const TemporaryFolder folder;
  WriteSimulatedScans(RoomScene(8, 1), 1, folder.path());
  const auto open = [&] {
    return OpenRecording(folder.Path("clouds"), folder.Path("truth.tum"), {});
  };
  const ScanSequence own = open();
  EXPECT_THAT(own.diagnostics, IsEmpty());
  const Eigen::Vector3d first_point = ReadScan(own.scans[5]).points[0];
  for (const PosedScan& scan : own.scans) {
    Cloud cloud = ReadScan(scan);
    for (Eigen::Vector3d& point : cloud.points)
      point = scan.world_from_pose * point;
    WriteCloud(scan.path, cloud.points);
  }
  const ScanSequence placed = open();
  EXPECT_THAT(placed.diagnostics, ElementsAre(Code("clouds_in_fixed_frame")));
  EXPECT_LT((ReadScan(placed.scans[5]).points[0] - first_point).norm(), 1e-5);
}

}  // namespace
}  // namespace quadopt
