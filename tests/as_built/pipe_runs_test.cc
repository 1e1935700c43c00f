#include <gmock/gmock.h>

#include "as_built/built_site.h"
#include "quadopt/as_built/piping/nominal_sizes.h"

namespace quadopt {
namespace {

using ::testing::UnorderedElementsAre;

void ExpectCentreLine(const PipeRun& run, Points expected) {
  const Points line = run.CentreLine();
  ASSERT_EQ(line.size(), expected.size());
  if ((line[0] - expected[0]).norm() > 1e-6)
    std::reverse(expected.begin(), expected.end());
  for (std::size_t i = 0; i < line.size(); ++i)
    EXPECT_LT((line[i] - expected[i]).norm(), 1e-6) << i;
}

TEST(PipeRuns, MeetAtTheirAxesAcrossGapsAndLeaveNeighboursAlone) {
  BuiltSite site;
  for (const double y : {0.0, 0.25}) {
    site.AddPipe({0, y, 3}, {3, y, 3}, 0.1143);
    site.AddPipe({4, y, 3}, {5.85, y, 3}, 0.1143);
    // It runs on into its elbow.
    site.AddPipe({6, y, 3.02}, {6, y, 1}, 0.1143);
  }
  // A flange, and a piece of an elbow.
  site.AddPipe({2, 0, 3}, {2.05, 0, 3}, 0.22);
  site.AddPipe({5.88, 0, 3}, {6, 0, 2.88}, 0.1143);
  const std::vector<PipeRun> runs = site.Built().pipe_runs;
  ASSERT_EQ(runs.size(), 2);
  EXPECT_THAT(runs[0].landmarks, UnorderedElementsAre(0, 1, 2));
  ExpectCentreLine(runs[0], {{0, 0, 3}, {6, 0, 3}, {6, 0, 1}});
  EXPECT_NEAR(runs[0].length.value, 8, 1e-9);
  EXPECT_NEAR(runs[0].corners[0].sigma, BuiltSite::kSigma, 1e-5);
  EXPECT_EQ(runs[0].nominal_size, "DN 100 (NPS 4)");
  EXPECT_THAT(runs[1].landmarks, UnorderedElementsAre(3, 4, 5));
}

TEST(PipeRuns, JoinOnlyWhatTheirSigmasAllow) {
  for (const double sigma : {0.001, 0.02}) {
    BuiltSite site;
    site.AddPipe({0, 0, 3}, {5.9, 0, 3}, 0.1);
    site.AddPipe({6, 0.03, 2.9}, {6, 0.03, 1}, 0.1);
    site.graph.observations[1].noise.sigma.translation = sigma;
    EXPECT_EQ(site.Built().pipe_runs.size(), sigma > 0.01 ? 1 : 2);
  }
}

TEST(PipeRuns, BranchAtTeesAndReducers) {
  BuiltSite site;
  site.AddPipe({0, 0, 1}, {5, 0, 1}, 0.2191);
  site.AddPipe({5.2, 0, 1}, {8, 0, 1}, 0.1143);
  site.AddPipe({2, 0, 1.15}, {2, 0, 2}, 0.0889);
  const std::vector<PipeRun> runs = site.Built().pipe_runs;
  ASSERT_EQ(runs.size(), 3);
  ASSERT_EQ(runs[0].branches.size(), 2);
  EXPECT_TRUE(runs[1].branches.at(0).is_reducer);
  EXPECT_FALSE(runs[2].branches.at(0).is_reducer);
  ExpectCentreLine(runs[2], {{2, 0, 1}, {2, 0, 2}});
  EXPECT_NEAR(runs[2].length.value, 1, 1e-9);
}

TEST(PipeRuns, InferAStraightBetweenTwoEndsThatPointAtIt) {
  BuiltSite site;
  site.AddPipe({0, 0, 3}, {3.95, 0, 3}, 0.05);
  site.AddPipe({4, 0.05, 2}, {4, 3, 2}, 0.05);
  const std::vector<PipeRun> runs = site.Built().pipe_runs;
  ASSERT_EQ(runs.size(), 1);
  ExpectCentreLine(runs[0], {{0, 0, 3}, {4, 0, 3}, {4, 0, 2}, {4, 3, 2}});
  EXPECT_EQ(runs[0].unseen_straights, 1);
}

TEST(NominalSize, IsNamedOnlyIfJustOneFits) {
  EXPECT_EQ(NominalSizeOf(0.0761, 1e-4), "DN 65 (NPS 2 1/2)");
  EXPECT_EQ(NominalSizeOf(0.045, 0.001), "");
  EXPECT_EQ(NominalSizeOf(0.25, 1e-4), "");
}

}  // namespace
}  // namespace quadopt
