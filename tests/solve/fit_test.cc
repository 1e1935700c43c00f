#include "quadopt/io/graph_file.h"
#include "quadopt/solve/residuals.h"
#include "solve/pose_graphs.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

using testing::Not;

// Independent measurements of one quantity share its one unknown by their
// weights: 4/5 and 1/5 for sigmas of 1 and 2.
TEST(KindFits, ShareTheUnknownsByWeight) {
  Drive drive(Drive::Laps(2, 100), {0.01, 0.1});
  drive.graph.poses[0].fixed = true;
  drive.AddFixes(1, 0.2);
  drive.graph.priors.erase(drive.graph.priors.begin());
  const Summary summary = Optimize({}, &drive.graph);
  ASSERT_EQ(summary.kinds.size(), 2);
  const KindFit& edges = summary.kinds[0];
  const KindFit& priors = summary.kinds[1];
  EXPECT_EQ(edges.list, "odometry");
  EXPECT_EQ(priors.list, "priors");
  EXPECT_EQ(priors.count, 1);
  EXPECT_NEAR(edges.redundancy, 3 * 0.2, 1e-6);
  EXPECT_NEAR(priors.redundancy, 3 * 0.8, 1e-6);
  EXPECT_NEAR(edges.chi2 + priors.chi2, summary.final_chi2, 1e-9);
}

TEST(KindFits, FindWhichKindsSigmasAreTooLarge) {
  Drive drive(Drive::Laps(900, 100), {0.002, 0.02});
  drive.CloseLaps(100);
  drive.AddFixes(2, 0.5);
  for (PosePrior& prior : drive.graph.priors) prior.noise.sigma.translation = 2;
  const Summary summary = Optimize({}, &drive.graph);
  EXPECT_NEAR(summary.kinds.at(0).noise_scale, 1, 0.05);
  EXPECT_NEAR(summary.kinds.at(1).noise_scale, 0.25, 0.02);
  EXPECT_NEAR(summary.kinds[0].redundancy + summary.kinds[1].redundancy,
              summary.degrees_of_freedom, 1e-6);
}

TEST(KindFits, LeaveOutWhatWasRejected) {
  Drive drive(Drive::Laps(120, 60), {0.002, 0.02});
  drive.CloseLaps(60);
  for (int i = 0; i < 3; ++i) drive.AddFalseRun(1);
  const KindFit fit = Optimize(Robust(), &drive.graph).kinds.at(0);
  EXPECT_EQ(fit.count, 119 + 60 + 3);
  EXPECT_EQ(fit.rejected, 3);
  EXPECT_EQ(fit.redundancy, 6 * 60);
  EXPECT_NEAR(fit.noise_scale, 1, 0.15);
}

TEST(KindFits, GiveNoScaleWhereNothingChecksIt) {
  Drive drive(Drive::Laps(10, 60), {0.002, 0.02});
  EXPECT_TRUE(std::isnan(Optimize({}, &drive.graph).kinds.at(0).noise_scale));
  Options options;
  options.max_iterations = 0;
  const KindFit measured = Optimize(options, &drive.graph).kinds.at(0);
  EXPECT_EQ(measured.count, 9);
  EXPECT_TRUE(std::isnan(measured.redundancy));
  options.explain_fit = false;
  EXPECT_TRUE(Optimize(options, &drive.graph).kinds.empty());
}

TEST(DegreesOfFreedom, CountADirectionAsTwo) {
  Scene scene(1);
  std::vector<int> landmarks = scene.AddCorner();
  const int wall = scene.AddLandmark(PlaneAt({9, 0, 0}, {1, 0, 0}));
  const int pole = scene.AddLandmark(PoleAt({3, 3, 0}));
  const int same_pole = scene.AddLandmark(PoleAt({3, 3, 0}));
  landmarks.insert(landmarks.end(), {wall, pole, same_pole});
  scene.Walk(3, landmarks);
  Graph& graph = scene.graph;
  int before = Optimize({}, &graph).degrees_of_freedom;
  const auto added = [&] {
    const int now = Optimize({}, &graph).degrees_of_freedom;
    return now - std::exchange(before, now);
  };
  const Noise noise = {{0.01, 0.02, 0.01}, {}};

  graph.relations.push_back({RelationType::kParallel, 2, wall, {}, noise});
  EXPECT_EQ(added(), 2);
  EXPECT_EQ(Residuals(graph).back().rank, 2);
  // An axis has four numbers, and a radius one.
  graph.relations.push_back({RelationType::kSame, pole, same_pole, {}, noise});
  EXPECT_EQ(added(), 5);
  graph.landmark_priors.push_back({0, Eigen::Vector3d::UnitZ(), {}, {}, noise});
  EXPECT_EQ(added(), 2);
  PosePrior& gravity = graph.priors.emplace_back();
  gravity.pose = 1;
  gravity.world_direction = Eigen::Vector3d::UnitZ();
  gravity.measured_direction =
      scene.poses[1].rotation.conjugate() * Eigen::Vector3d::UnitZ();
  gravity.noise = noise;
  EXPECT_EQ(added(), 2);
  gravity.noise = {{}, {100, 0, 0, 100, 0, 0}};
  EXPECT_EQ(added(), 0);
}

TEST(Advice, GivesTheTurnOfAnAnchor) {
  Scene scene(1);
  scene.Walk(4, {scene.AddLandmark(PointAt({1, 4, 0})),
                 scene.AddLandmark(PointAt({5, -3, 1})),
                 scene.AddLandmark(PointAt({7, 3, 3}))});
  scene.graph.poses[3].fixed = true;
  scene.graph.poses[3].world_from_pose =
      scene.poses[3] * Rigid3{ExpRotation({0, 0, 0.4}), {0, 0, 0}};
  EXPECT_THAT(
      Optimize({}, &scene.graph),
      Warns("anchor_conflict", Number("turn", testing::DoubleNear(0.4, 0.02)),
            Says("and turn by")));
}

// It is so stiff that the observations are left with the residuals.
TEST(Advice, NamesAWrongRelationFirst) {
  for (const double sigma : {1e-3, 1e-4, 1e-6}) {
    Scene scene(1);
    std::vector<int> walls = scene.AddCorner();
    walls.push_back(scene.AddLandmark(PlaneAt({9, 0, 0}, {0.995, 0.1, 0})));
    walls.push_back(scene.AddLandmark(PlaneAt({0, 5, 0}, {0, 1, 0})));
    scene.Walk(8, walls);
    const Noise noise = {{sigma, {}, {}}, {}};
    scene.graph.relations = {{RelationType::kParallel, 1, 4, {}, noise, 76},
                             {RelationType::kParallel, 2, 3, {}, noise, 77}};
    const Summary summary = Optimize({}, &scene.graph);
    ASSERT_THAT(summary,
                Warns("poor_fit", Says("trusted: false"), Not(Says("sigmas"))))
        << sigma;
    EXPECT_EQ(summary.diagnostics[0].lines.at(0), 77) << sigma;
  }
}

TEST(Advice, BlamesFalseLoopsOnNeitherOdometryNorSigmas) {
  for (const int false_loops : {1, 3, 60}) {
    Drive drive(Drive::Laps(120, 60), {0.002, 0.02});
    drive.CloseLaps(60, 6);
    const int right = static_cast<int>(drive.graph.odometry.size());
    for (int i = 0; i < false_loops; ++i) drive.AddFalseRun(1);
    int line = 0;
    for (Odometry& edge : drive.graph.odometry) edge.line = ++line;
    const Summary summary = Optimize({}, &drive.graph);
    ASSERT_THAT(summary,
                Warns("poor_fit", Says("are wrong (try `robust: gnc`)"),
                      Not(Says("sigmas"))));
    const std::vector<int>& lines = summary.diagnostics[0].lines;
    EXPECT_GT(lines.at(0), right);
    EXPECT_THAT(lines, testing::Each(testing::Gt(119)));
  }
}

TEST(Advice, GivesTheFactorOnSigmasThatAreTooSmall) {
  Drive drive(Drive::Laps(200, 100), {0.002, 0.02});
  drive.CloseLaps(100);
  drive.ScaleSigmas(0.25);
  for (Odometry& edge : drive.graph.odometry) edge.noise.trusted = true;
  EXPECT_THAT(Optimize({}, &drive.graph),
              Warns("poor_fit", Says("the edges' sigmas seem"),
                    Number("noise_scale", testing::DoubleNear(4, 0.4))));
}

TEST(Advice, IsTrueOfTheReferenceFaults) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto solve = [](const std::string& name) {
    Graph graph = ReadGraph(ReferencePath("faults/" + name));
    return Optimize({}, &graph);
  };
  EXPECT_EQ(solve("dof.yaml").degrees_of_freedom, 19);
  EXPECT_THAT(solve("anchor.yaml"),
              Warns("anchor_conflict", Says("turn by 0.524 rad")));
  EXPECT_THAT(solve("false_loops.g2o"),
              Warns("poor_fit", OnLine("false_loops.g2o", 820),
                    OnLine("false_loops.g2o", 821)));
}

}  // namespace
}  // namespace quadopt
