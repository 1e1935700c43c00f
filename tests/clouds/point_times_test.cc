#include "quadopt/clouds/point_times.h"

#include <gmock/gmock.h>

namespace quadopt {
namespace {

// The times, counted from the scan's, of points with these raw values.
std::vector<float> TimesOf(const std::vector<double>& ticks, double scan_time) {
  Cloud cloud;
  cloud.points.assign(ticks.size(), Eigen::Vector3d::Ones());
  SetPointTimes(ticks, &cloud);
  CountTimesFrom(scan_time, &cloud);
  return cloud.times;
}

auto AreTimes(const std::vector<float>& times) {
  return ::testing::Pointwise(::testing::FloatNear(1e-6), times);
}

TEST(PointTimes, AMissingTimeOfZeroDoesNotSpoilTheOthers) {
  const std::vector<float> times =
      TimesOf({1.7e9 + 0.02, 0, 1.7e9 + 0.1}, 1.7e9);
  ASSERT_EQ(times.size(), 3);
  EXPECT_NEAR(times[0], 0.02, 1e-6);
  EXPECT_NEAR(times[1], 0.06, 0.041);
  EXPECT_NEAR(times[2], 0.1, 1e-6);
}

TEST(PointTimes, EveryUnitAndClockGivesSecondsAfterTheScan) {
  for (const double unit : {1.0, 1e3, 1e6, 1e9}) {
    // A date, a time since the sensor started, and a simulation's first second.
    for (const double stamp : {1.7e9, 2530.5, 0.5}) {
      for (const double zero : {0.0, stamp}) {
        SCOPED_TRACE(::testing::Message()
                     << unit << ' ' << stamp << ' ' << zero);
        EXPECT_THAT(TimesOf({(zero + 0.01) * unit, (zero + 0.1) * unit}, stamp),
                    AreTimes({0.01, 0.1}));
        EXPECT_THAT(TimesOf({(zero - 0.1) * unit, zero * unit}, stamp),
                    AreTimes({-0.1, 0}));
      }
    }
  }
}

TEST(PointTimes, OnAnotherClockCountFromTheEarliest) {
  EXPECT_THAT(TimesOf({500.1, 500}, 1.7e9), AreTimes({0.1, 0}));
}

TEST(PointTimes, ThatAreNoSweepsAreDropped) {
  const std::vector<std::vector<double>> cases = {
      {0, 0}, {0, NAN}, {1.7e9, 1.7e9 + 128}, {0, 1}, {-1e308, 1e308}};
  for (const std::vector<double>& ticks : cases) {
    EXPECT_THAT(TimesOf(ticks, 1.7e9), ::testing::IsEmpty()) << ticks[1];
  }
}

TEST(PointTimes, StayWithTheirPointsInPcdAndPly) {
  const std::string rows =
      "1 0 0 1700000000.25\nnan 0 0 1700000000.3\n0 0 0 0\n2 0 0 "
      "1700000000.5\n";
  for (const Cloud& cloud :
       {ParsePcd("FIELDS x y z timestamp\nPOINTS 4\nDATA ascii\n" + rows, "f"),
        ParsePly("ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\n"
                 "property float y\nproperty float z\n"
                 "property double scalar_Time\nend_header\n" +
                     rows,
                 "f")}) {
    EXPECT_EQ(cloud.points.size(), 3);
    EXPECT_THAT(cloud.times, AreTimes({0, 0, 0.25}));
    EXPECT_EQ(cloud.start_time, 1700000000.25);
  }
  const Cloud binary = ParsePcd(
      "FIELDS x t y z\nSIZE 1 1 1 1\nTYPE U U U U\nPOINTS 2\nDATA binary\n"
      "\1\x0A\1\1\2\x64\2\2",
      "f");
  EXPECT_THAT(binary.times, AreTimes({0.01, 0.1}));
}

}  // namespace
}  // namespace quadopt
