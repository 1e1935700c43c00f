// Code as a user of release 0.1 may have written it, with that release's
// headers. Structs are filled in by position, so new members must come last.

#include <gtest/gtest.h>

#include "quadopt/geometry/quadric.h"
#include "quadopt/geometry/rigid3.h"
#include "quadopt/geometry/shape.h"
#include "quadopt/graph/graph.h"
#include "quadopt/graph/input_error.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

TEST(Released, AProgramStillBuildsAndSolves) {
  const Noise noise{Sigma{0.1, 0.1, {}}, UpperTriangle()};
  const Rigid3 step{Eigen::Quaterniond::Identity(), {2, 0, 0}};
  Graph graph;
  graph.poses = {Pose{0, Rigid3(), 0.5, true, Uncertainty(), 0},
                 Pose{1, {}, {}, false, {}, 0}};
  graph.odometry = {Odometry{0, 1, step, noise, 0}};
  graph.priors = {
      PosePrior{1, Eigen::Vector3d(2.2, 0, 0), {}, {}, {}, {}, noise, 0}};
  int calls = 0;
  const Options options{Parameterization::kDecomposed,
                        Weighting::kSigma,
                        Initialization::kAuto,
                        RobustLoss::kNone,
                        Jacobians::kAnalytic,
                        true,
                        false,
                        100,
                        1,
                        1e-9,
                        1,
                        0.999,
                        0.02,
                        0.05,
                        0.02,
                        [&](const Progress& progress) {
                          ++calls;
                          return progress.iteration >= 0 && progress.chi2 >= 0;
                        }};
  const Summary summary = Optimize(options, &graph);
  EXPECT_EQ(summary.status, Status::kConverged);
  // Two measurements 0.2 m apart each miss by their sigma.
  EXPECT_NEAR(summary.final_chi2, 2, 1e-6);
  EXPECT_NEAR(graph.poses[1].world_from_pose->translation.x(), 2.1, 1e-6);
  EXPECT_EQ(graph.poses[1].uncertainty.covariance.size(), 21);
  EXPECT_GT(calls, 0);
  EXPECT_TRUE(summary.held_poses.empty() && summary.rejected.empty() &&
              summary.rejected_odometry.empty() && summary.free_poses.empty() &&
              summary.free_landmarks.empty() &&
              summary.drifted_landmarks.empty() && summary.warnings.empty());
}

TEST(Released, FilesAndErrorsKeepTheirInterface) {
  const std::string path =
      QUADOPT_SOURCE_DIR "/tests/compatibility/version_1/every_record.g2o";
  const GraphFile file = ReadGraphFile(
      path, ReadOptions{true, false, {}, RotationInformation::kG2o});
  EXPECT_EQ(file.format, GraphFormatOf(path));
  EXPECT_EQ(LandmarkShapes(file.graph).size(), 15);
  EXPECT_TRUE(WarningsOnWriting("out.g2o", file).empty());
  EXPECT_THROW(Validate(Graph()), InputError);
  EXPECT_EQ(AtLine("a.yaml", 3, "text"), "a.yaml:3: text");
}

}  // namespace
}  // namespace quadopt
