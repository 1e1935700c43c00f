// All of this follows from midpoint_kind.h and one row. It is a program of its
// own, since the table of kinds is one for the process.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "own_kind/midpoint_kind.h"
#include "quadopt/export/page/page.h"
#include "quadopt/graph/edit.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/report.h"
#include "quadopt/solve/optimize.h"
#include "support/diagnostics.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

const MidpointRanges kKind;
const bool kHasRow = (AddMeasurementKind(kKind), true);

// The landmarks' middle is at x = 10. Loose odometry puts pose 1 at x = 1.
const char kWorld[] = R"(poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}
  - {id: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
landmarks:
  - {id: 0, type: point, position: [10, 2, 0], fixed: true}
  - {id: 1, type: sphere, position: [10, -1, 1], size: [0.1], fixed: true}
  - {id: 2, type: point, position: [10, -1, -1], fixed: true}
odometry:
  - {from: 0, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1], sigma: {rotation: 0.1, translation: 0.2}}
midpoint_ranges:
)";

std::string RangeLine(double range, const char* landmarks = "0, 1, 2") {
  return fmt::format(
      "  - {{pose: 1, landmarks: [{}], range: {}, sigma: {{translation: "
      "0.1}}}}\n",
      landmarks, range);
}

class OwnKind : public testing::Test {
 protected:
  Graph Read(const std::string& ranges) const {
    return ReadGraph(folder_.Write("in.yaml", kWorld + ranges));
  }

  const TemporaryFolder folder_;
};

TEST_F(OwnKind, ComesBackFromEveryFormat) {
  ASSERT_TRUE(kHasRow);
  for (const char* name : {"out.yaml", "out.json", "out.g2o"}) {
    WriteGraph(folder_.Path(name), Read(RangeLine(8.75, "2, 0, 1")));
    const Graph graph = ReadGraph(folder_.Path(name));
    const MidpointRange& record = kKind.ListIn(graph).at(0);
    EXPECT_THAT(record.landmarks, ElementsAre(2, 0, 1)) << name;
    EXPECT_EQ(record.range, 8.75);
    EXPECT_EQ(record.noise.sigma.translation, 0.1);
  }
}

TEST_F(OwnKind, IsRefusedAtItsLine) {
  const auto refuses = [&](const std::string& line, const char* words) {
    EXPECT_THAT([&] { Read(line); },
                testing::ThrowsMessage<InputError>(testing::AllOf(
                    HasSubstr("in.yaml:11: "), HasSubstr(words))));
  };
  refuses(RangeLine(-1), "must be positive");
  refuses(RangeLine(9, "0, 1, 7"), "unknown landmark id 7");
  refuses(RangeLine(9, "0, 1, 0"), "joins landmark 0 to itself");
  refuses(RangeLine(9, "0, 1"), "needs 3");
  refuses("  - {pose: 1, landmarks: [0, 1, 2], rnage: 9}\n",
          "did you mean 'range'");
}

// The range says 1.25 m, with four times the odometry's weight.
TEST_F(OwnKind, IsWeighedWithTheRestAndNarrowsTheCovariance) {
  Graph graph = Read(RangeLine(8.75));
  Options options;
  options.covariance = true;
  const Summary summary = Optimize(options, &graph);
  EXPECT_NEAR(graph.poses[1].world_from_pose->translation.x(), 1.2, 1e-4);
  EXPECT_NEAR(graph.poses[1].uncertainty.covariance.at(0), 1.0 / (25 + 100),
              1e-6);
  EXPECT_EQ(summary.degrees_of_freedom, 1);
  EXPECT_NEAR(Residuals(graph).at(1).translation_error, 0.05, 1e-4);
}

TEST_F(OwnKind, MovesItsLastVariableAndLeavesItTwoFreeDirections) {
  Graph graph = Read(RangeLine(9.1));
  graph.landmarks[2].fixed = false;
  const Summary summary = Optimize({}, &graph);
  EXPECT_NEAR(summary.final_chi2, 0, 1e-6);
  EXPECT_NEAR(graph.landmarks[2].shape.position->x(), 10.3, 1e-3);
  ASSERT_EQ(summary.free_landmarks.size(), 1);
  EXPECT_EQ(summary.free_landmarks[0].directions.size(), 2);
}

TEST_F(OwnKind, IsNamedWhenWrongThenRejectedReportedAndShown) {
  std::string ranges;
  for (const double range : {9.1, 8.9, 14.0, 9.05, 8.95, 9.12, 8.88})
    ranges += RangeLine(range);
  Graph plain = Read(ranges);
  EXPECT_THAT(Optimize({}, &plain),
              Warns("poor_fit", OnLine("in.yaml", 13),
                    Says("the range from pose 1 to landmarks 0, 1 and 2")));

  Graph graph = Read(ranges);
  Options options;
  options.robust = RobustLoss::kGnc;
  const Summary summary = Optimize(options, &graph);
  EXPECT_THAT(Rejected(summary, "midpoint_ranges"), ElementsAre(2));
  EXPECT_NEAR(graph.poses[1].world_from_pose->translation.x(), 1, 1e-3);
  EXPECT_THAT(ReportJson(summary, 0, 0, {}),
              HasSubstr(R"("rejected_midpoint_ranges": [2])"));

  OutputFile page(folder_.Path("page.html"));
  WritePage(ReviewOf(graph, options, summary), {}, &page);
  page.Commit();
  EXPECT_THAT(
      folder_.Read("page.html"),
      HasSubstr(R"(["the range from pose \n to landmarks \n, \n and \n",)"));
  EXPECT_THAT(folder_.Read("page.html"), HasSubstr(R"(in.yaml"])"));
}

TEST_F(OwnKind, FollowsItsLandmarksThroughJoiningAndMerging) {
  std::vector<IdOffsets> offsets;
  Graph graph = Concatenate({Read(RangeLine(9)), Read(RangeLine(8))}, &offsets);
  EXPECT_EQ(kKind.ListIn(graph).at(1).pose, 3);
  EXPECT_THAT(kKind.ListIn(graph).at(1).landmarks, ElementsAre(3, 4, 5));
  // The first range then ties one landmark twice, and goes.
  MergeLandmarks({{0, 2, 5}}, &graph);
  ASSERT_EQ(kKind.ListIn(graph).size(), 1);
  EXPECT_THAT(kKind.ListIn(graph)[0].landmarks, ElementsAre(3, 4, 0));
}

}  // namespace
}  // namespace quadopt
