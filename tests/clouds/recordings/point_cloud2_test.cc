#include "quadopt/clouds/recordings/point_cloud2.h"

#include "clouds/recordings/drive.h"

namespace quadopt {
namespace {

Cloud Decoded(const CloudMessage& message, Wire wire = Wire::kCdr) {
  return ParsePointCloud2(
      message.Encode(wire),
      wire == Wire::kRos1 ? MessageEncoding::kRos1 : MessageEncoding::kCdr,
      "f");
}

// Two rows of two, with a missing return, three types and absolute times.
CloudMessage OddCloud(bool big_endian, std::uint32_t padding) {
  CloudMessage message;
  message.stamp = kDriveStart;
  message.height = message.width = 2;
  message.fields = {{"ring", 0, 2},
                    {"z", 1, 3},
                    {"X", 3, 8},
                    {"y", 11, 7},
                    {"timestamp", 15, 8}};
  message.big_endian = big_endian;
  message.point_step = 23;
  message.row_step = 46 + padding;
  for (int i = 0; i < 4; ++i) {
    message.data += 'r' + BytesOf(static_cast<std::int16_t>(-i), big_endian) +
                    BytesOf(i + 0.5, big_endian) +
                    BytesOf(i == 1 ? NAN : 2.F, big_endian) +
                    BytesOf(kDriveStart - 0.125 + i / 32.0, big_endian) +
                    std::string(i % 2 * padding, 'p');
  }
  return message;
}

TEST(PointCloud2, EveryLayoutGivesTheSamePointsAndTimes) {
  const std::vector<Eigen::Vector3d> points = {
      {0.5, 2, 0}, {2.5, 2, -2}, {3.5, 2, -3}};
  for (const Wire wire : {Wire::kRos1, Wire::kCdr, Wire::kBigEndianCdr}) {
    for (const bool big_endian : {false, true}) {
      for (const std::uint32_t padding : {0, 5}) {
        const Cloud cloud = Decoded(OddCloud(big_endian, padding), wire);
        EXPECT_EQ(cloud.points, points);
        EXPECT_THAT(cloud.times, ElementsAre(-0.125, -0.0625, -0.03125));
      }
    }
  }
  for (const std::uint32_t false_row_step : {0, 92}) {
    CloudMessage message = OddCloud(false, 0);
    message.row_step = false_row_step;
    EXPECT_EQ(Decoded(message).points, points);
  }
}

TEST(PointCloud2, SaysWhatIsWrong) {
  const auto expect_error = [](const auto& damage, const char* words) {
    CloudMessage message = OddCloud(false, 0);
    damage(message);
    EXPECT_THAT([&] { Decoded(message); },
                ThrowsMessage<InputError>(HasSubstr(words)));
  };
  expect_error([](auto& m) { m.data.pop_back(); },
               "f: 91 bytes of data are too few");
  expect_error([](auto& m) { m.width = m.height = ~0U; }, "past the limit");
  expect_error([](auto& m) { m.fields[1].offset = 22; }, "no number named z");
  expect_error([](auto& m) { m.fields[2].datatype = 99; }, "no number named x");
  expect_error([](auto& m) { m.point_step = 0; }, "fewer than three bytes");
}

TEST(PointCloud2, AnEmptyOneNeedsNoFields) {
  CloudMessage message;
  message.fields.clear();
  EXPECT_THAT(Decoded(message).points, IsEmpty());
}

}  // namespace
}  // namespace quadopt
