// Files as g2o, TORO, GTSAM, rtabmap and hdl_graph_slam write them.

#include "io/io_support.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/solve/optimize.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

// Each @ stands for 21 numbers of information.
std::string WithInformation(const std::string& text) {
  if (text.find('@') == text.npos) return text;
  return Replaced(text, "@",
                  "40 3 -2 1 0 2 50 4 0 -1 1 60 2 1 0 90 5 -3 80 4 70");
}

GraphFile ParseText(const std::string& text, const ReadOptions& options = {}) {
  return ParseGraph("g.g2o", WithInformation(text), options);
}

std::string ErrorOfText(const std::string& text) {
  return ErrorOf([&] { ParseText(text); });
}

double Chi2AtGuess(Graph graph) {
  Options options;
  options.max_iterations = 0;
  return Optimize(options, &graph).initial_chi2;
}

// The two figures are g2o's, before and after Levenberg-Marquardt.
struct SolvedByG2o {
  const char* text;
  double initial_chi2;
  double final_chi2;
};

constexpr SolvedByG2o kPlanarTags = {R"(VERTEX_SE2 0 1 2 3
VERTEX_SE2 1 0.2 2.3 -2.9
VERTEX_SE2 2 -1 1.5 -1.2
VERTEX_XY 3 0 0.5
VERTEX_XY 4 -2 3
PARAMS_SE2OFFSET 0 0.3 0.1 0.5
PARAMS_SE2OFFSET 1 -0.2 0.4 -1
FIX 0
EDGE_SE2 0 1 1 0 0.2 40 3 -2 50 4 90
EDGE_SE2 1 2 1.2 0.6 1.1 40 3 -2 50 4 90
EDGE_SE2_OFFSET 0 2 0 1 1.5 0.1 0.3 40 3 -2 50 4 90
EDGE_SE2_XY 0 3 0.9 1.4 30 5 20
EDGE_SE2_XY 2 4 -1.6 -0.2 30 5 20
EDGE_PRIOR_SE2 1 0 2.2 3.1 40 3 -2 50 4 90
EDGE_PRIOR_SE2_XY 2 -1.1 1.7 30 5 20
EDGE_PRIOR_XY 3 0.1 0.4 30 5 20
EDGE_POINTXY 3 4 -2.2 2.4 30 5 20
)",
                                     73.912702, 27.339934};

constexpr SolvedByG2o kEulerTags = {R"(VERTEX3 0 1 2 3 0.1 0.2 0.3
VERTEX3 1 2 2.5 3 0.3 -0.2 1.4
VERTEX3 2 2 3.5 3.2 -0.4 0.1 -2.9
FIX 0
EDGE3 0 1 1.1 0.2 0.1 0.1 -0.3 1 @
EDGE3 1 2 1 0.1 0.1 -0.3 0.5 1.9 @
EDGE3 0 2 1.3 1.2 0.3 -0.2 0.3 2.9 @
)",
                                    16.539871, 7.467983};

constexpr SolvedByG2o kOffsetAndPointTags = {
    R"(PARAMS_SE3OFFSET 0 0.5 0.1 0.3 0 0.6 0 0.8
PARAMS_SE3OFFSET 1 -0.3 0.8 0.2 0.28 0 0 0.96
VERTEX_SE3:QUAT 0 1 2 3 0 0.6 0 0.8
VERTEX_SE3:QUAT 1 1.4 2.2 2 0.28 0 0 0.96
VERTEX_TRACKXYZ 2 3 1 0
VERTEX_TRACKXYZ 3 4 2 1
FIX 0
EDGE_SE3:QUAT 0 1 1 0.1 0.2 0.2 -0.4 0.4 0.8 @
EDGE_SE3_OFFSET 0 1 0 1 0.5 1 0 0.4 -0.8 0.2 0.4 @
EDGE_SE3_TRACKXYZ 1 2 1 1.5 -2 -1 30 5 1 20 2 40
EDGE_POINTXYZ_PRIOR 3 4.2 1.9 0.8 30 5 1 20 2 40
EDGE_POINTXYZ 2 3 1.1 0.8 1.2 30 5 1 20 2 40
)",
    148.582874, 36.643982};

constexpr SolvedByG2o kPlaneTags = {R"(VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1
VERTEX_PLANE 1 0 0.6 -0.8 2 0 0 0
VERTEX_PLANE 2 0.8 0 0.6 -1 0 0 0
FIX 1
EDGE_PLANE 1 2 0.7 -0.5 1.5 -2.8 40 3 -2 1 50 4 0 60 2 90
)",
                                    5.2, 0.001168};

constexpr SolvedByG2o kExpmapTags = {R"(VERTEX_SE3:EXPMAP 0 1 2 3 0 0.6 0 0.8
VERTEX_SE3:EXPMAP 1 1.4 2.2 2 0.28 0 0 0.96
VERTEX_SE3:EXPMAP 2 2 3 2.5 0 0 0.6 0.8
FIX 0
EDGE_SE3:EXPMAP 0 1 1 0.1 0.2 0.2 -0.4 0.4 0.8 @
EDGE_SE3:EXPMAP 1 2 0.5 1 0 -0.2 0.4 0.4 0.8 @
EDGE_SE3:EXPMAP 0 2 0.9 1 0.8 -0.4 -0.4 0.2 0.8 @
)",
                                     1023.391830, 24.962772};

TEST(OtherTools, Chi2IsG2osAndSurvivesEveryFormat) {
  for (const SolvedByG2o& sample :
       {kPlanarTags, kEulerTags, kOffsetAndPointTags, kPlaneTags,
        kExpmapTags}) {
    SCOPED_TRACE(sample.text);
    GraphFile file = ParseText(sample.text);
    const Summary summary = Optimize({}, &file.graph);
    EXPECT_NEAR(summary.initial_chi2 / sample.initial_chi2, 1, 1e-6);
    if (sample.text == kExpmapTags.text) {
      // g2o's derivative is approximate, so it stops short.
      EXPECT_NEAR(summary.final_chi2 / sample.final_chi2, 0.99, 0.01);
    } else {
      EXPECT_NEAR(summary.final_chi2, sample.final_chi2,
                  1e-6 + 1e-6 * sample.final_chi2);
    }
    EXPECT_NEAR(Chi2AtGuess(ParseText(Rendered("g.g2o", file)).graph),
                summary.final_chi2, 1e-9);
    for (const std::string name : {"g.yaml", "g.json", "g.g2o"}) {
      EXPECT_NEAR(
          Chi2AtGuess(ParseGraph(name, Rendered(name, file.graph)).graph),
          summary.final_chi2, 1e-9)
          << name;
    }
  }
}

TEST(OtherTools, VerticesComeBackInTheirOwnTags) {
  for (const SolvedByG2o& sample : {kPlanarTags, kEulerTags, kExpmapTags}) {
    GraphFile file = ParseText(sample.text);
    Optimize({}, &file.graph);
    std::istringstream before(WithInformation(sample.text));
    std::istringstream after(Rendered("g.g2o", file));
    for (std::string old_line, line; std::getline(before, old_line);) {
      std::getline(after, line);
      EXPECT_EQ(line.substr(0, line.find(' ')),
                old_line.substr(0, old_line.find(' ')));
      EXPECT_EQ(std::count(line.begin(), line.end(), ' '),
                std::count(old_line.begin(), old_line.end(), ' '));
    }
  }
  const std::string converted =
      Rendered("g.g2o", ParseText(kPlanarTags.text).graph);
  EXPECT_THAT(converted, HasSubstr("\nEDGE_SE2_XY 0 3 0.9 1.4 30 5 20\n"));
  EXPECT_THAT(converted, HasSubstr("\nEDGE_PRIOR_XY 3 0.1 0.4 30 5 20\n"));
  EXPECT_THAT(converted, Not(HasSubstr("SE3")));
}

TEST(OtherTools, PosesThatOnlyEdgesNameGetThoseEdgesKindOfVertex) {
  for (const auto& [edge, vertex] :
       {std::pair("EDGE2 0 1 1 0 0\n", "VERTEX2 0 "),
        std::pair("EDGE_SE2 0 1 1 0 0\n", "VERTEX_SE2 0 "),
        std::pair("EDGE3 0 1 1 0 0 0 0 0\n", "VERTEX3 0 ")}) {
    GraphFile file = ParseText(edge);
    Optimize({}, &file.graph);
    EXPECT_THAT(Rendered("g.g2o", file), testing::StartsWith(vertex));
  }
}

TEST(OtherTools, KeptPlanarLinesDoNotDisplaceA3dGraph) {
  ReadOptions options;
  options.keep_unknown_tags = true;
  const GraphFile file = ParseText(
      "VERTEX_SE2 7 0 0 0\nVERTEX_SE3:QUAT 1 0 0 0 0 0 0 1\n", options);
  EXPECT_FALSE(file.graph.planar);
  EXPECT_THAT(file.diagnostics,
              ElementsAre(Code("unknown_tags", Says("'VERTEX_SE2'"))));
  EXPECT_TRUE(
      ParseText("VERTEX_SE2 7 0 0 0\nROBOTLASER1 0\n", options).graph.planar);
}

TEST(OtherTools, EulerAnglesSurviveAPitchOfARightAngle) {
  GraphFile file = ParseText("VERTEX3 0 0 0 0 0 0 0\n");
  const Eigen::Quaterniond upright =
      ExpRotation({0, 0, 0.7}) * ExpRotation({0, M_PI / 2, 0});
  file.graph.poses[0].world_from_pose->rotation = upright;
  const Graph again = ParseText(Rendered("g.g2o", file)).graph;
  EXPECT_LT(again.poses[0].world_from_pose->rotation.angularDistance(upright),
            1e-12);
}

TEST(OtherTools, GtsamTakesEdge3sRotationFirst) {
  ReadOptions options;
  options.rotation_information = RotationInformation::kGtsam;
  const Graph graph = ParseText(
                          "VERTEX3 0 0 0 0 0 0 0\nVERTEX3 1 1 0 0 0 0 0\n"
                          "EDGE3 0 1 3 0 0 0 0 0 100 0 0 0 0 0 100 0 0 0 0 100 "
                          "0 0 0 5 0 0 5 0 5\n",
                          options)
                          .graph;
  EXPECT_DOUBLE_EQ(Chi2AtGuess(graph), 5 * 2 * 2);
}

TEST(OtherTools, Edge2IsInTorosOrderUnlessThatIsImpossible) {
  const std::string poses = "VERTEX2 0 0 0 0\nVERTEX2 1 1 1 1\n";
  const std::string by_rows =
      Dump(ParseText(poses + "EDGE_SE2 0 1 1 0 0.5 40 3 -2 50 4 90\n").graph);
  const GraphFile toro =
      ParseText(poses + "EDGE2 0 1 1 0 0.5 40 3 50 90 -2 4\n");
  EXPECT_EQ(Dump(toro.graph), by_rows);
  EXPECT_THAT(toro.diagnostics, testing::IsEmpty());
  const GraphFile rtabmap =
      ParseText(poses + "EDGE2 0 1 1 0 0.5 40 3 -2 50 4 90\n");
  EXPECT_EQ(Dump(rtabmap.graph), by_rows);
  EXPECT_THAT(rtabmap.diagnostics,
              ElementsAre(Code("information_order", OnLine("g.g2o", 3))));
}

constexpr const char* kThreePoses = R"(VERTEX_SE3:QUAT 1 0 0 0 0 0 0 1
VERTEX_SE3:QUAT 2 1 0 0 0 0 0 1
VERTEX_SE3:QUAT 3 2 0 0 0 0 0 1
)";

TEST(Rtabmap, LinkTypesSayWhatIsOdometryAndMustBeOnEveryLine) {
  const std::string start =
      kThreePoses + std::string("EDGE_SE3:QUAT 1 3 2 0 0 0 0 0 1 @");
  const std::string second = "\nEDGE_SE3:QUAT 2 3 1 0 0 0 0 0 1 @";
  const Graph graph = ParseText(start + " 0" + second + " 1\n").graph;
  EXPECT_EQ(graph.odometry[0].noise.trusted, true);
  EXPECT_EQ(graph.odometry[1].noise.trusted, false);
  EXPECT_THAT(ErrorOfText(start + second + " 1\n"),
              HasSubstr(":5: EDGE_SE3:QUAT has 31 numbers"));
  EXPECT_THAT(
      ErrorOfText(start + " 0" + second + "\n"),
      HasSubstr(":5: EDGE_SE3:QUAT has one number fewer than on line 4"));
}

TEST(Rtabmap, MarkersAreNoPartOfTheTrajectoryAndFixesAreOnPoses) {
  for (const std::string ends : {"1 3", "3 1"}) {
    const std::string text =
        kThreePoses +
        std::string("EDGE_SE3:QUAT 1 2 1 0 0 0 0 0 1 @\nEDGE_SE3 ") + ends +
        " 2 0 0 0 0 0 1 @\nEDGE_POINTXYZ_PRIOR 2 7 8 9 1 0 0 1 0 1\n";
    const GraphFile file = ParseText(text);
    EXPECT_EQ(TrajectoryOf(file.graph).poses.size(), 2);
    ASSERT_EQ(file.graph.priors.size(), 1);
    EXPECT_EQ(file.graph.priors[0].position, Eigen::Vector3d(7, 8, 9));
    EXPECT_EQ(Rendered("g.g2o", file), WithInformation(text));
  }
}

TEST(Rtabmap, ASwitchableEdgeCostsWhatItsBestSwitchLeaves) {
  const Graph graph =
      ParseText(
          "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 3 0 0\nVERTEX_SWITCH 2 1\n"
          "EDGE_SWITCH_PRIOR 2 1 4\nEDGE_SE2_SWITCHABLE 0 1 2 0 0 0 1 0 0 1 0 "
          "1\n")
          .graph;
  double least = HUGE_VAL;
  for (int step = 0; step <= 1300; ++step) {
    const double on = step / 1300.0;
    least = std::min(least, on * on * 9 + 4 * (1 - on) * (1 - on));
  }
  EXPECT_NEAR(Chi2AtGuess(graph), least, 1e-9);
}

class HdlFolder : public testing::Test {
 protected:
  // Odometry says 1 m and a loop closure 5 m, each with a sigma of 0.1 m.
  GraphFile Read(const std::string& kernels) const {
    const std::string information =
        " 0 0 0 0 0 1 100 0 0 0 0 0 100 0 0 0 0 100 0 0 0 100 0 0 100 0 100\n";
    folder_.Write("graph.g2o.kernels", kernels);
    folder_.Write("special_nodes.csv",
                  "anchor_node 2\nanchor_edge -1\nfloor_node -1\n");
    return ReadGraphFile(folder_.Write(
        "graph.g2o", kThreePoses +
                         ("FIX 2\nEDGE_SE3:QUAT 2 1 0" + information) +
                         "EDGE_SE3:QUAT 3 1 -1" + information +
                         "EDGE_SE3:QUAT 1 3 5" + information));
  }

  TemporaryFolder folder_;
};

TEST_F(HdlFolder, KernelsAreHonouredAndTheAnchorIsLeftOut) {
  GraphFile file = Read("2 1 3 Huber 1\n");
  EXPECT_THAT(file.diagnostics,
              ElementsAre(Code("kernels_applied", Number("count", 1)),
                          Code("anchor_pose", OfPoses(ElementsAre(2)))));
  EXPECT_THAT(Optimize({}, &file.graph).diagnostics,
              Contains(Code("kernels_switched_off", Number("count", 1))));
  const Trajectory trajectory = TrajectoryOf(file.graph);
  ASSERT_EQ(trajectory.poses.size(), 2);
  // Beyond its width, Huber's kernel pulls as hard as one sigma does.
  EXPECT_NEAR((trajectory.poses[1].world_from_pose.translation -
               trajectory.poses[0].world_from_pose.translation)
                  .norm(),
              1.1, 1e-3);
}

TEST_F(HdlFolder, EachKernelHasG2osValue) {
  // The loop closure's chi2 is 900, and the other edges' 200 together.
  const std::pair<std::string, double> kernels[] = {
      {"Huber 2", 2 * 30 * 2 - 4},
      {"PseudoHuber 2", 2 * 4 * (std::sqrt(1 + 900.0 / 4) - 1)},
      {"Cauchy 2", 4 * std::log(1 + 900.0 / 4)},
      {"GemanMcClure 2", 2 * 900.0 / 902},
      {"Welsch 20", 400 * (1 - std::exp(-900.0 / 400))},
      {"Fair 2", 2 * 4 * (15 - std::log(16))},
      {"Tukey 60", 3600 * (1 - std::pow(0.75, 3)) / 3},
      {"Saturated 2", 4},
      {"DCS 1000", 900}};
  for (const auto& [kernel, value] : kernels)
    EXPECT_NEAR(Chi2AtGuess(Read("2 1 3 " + kernel + "\n").graph), 200 + value,
                1e-9)
        << kernel;
}

TEST_F(HdlFolder, FaultsInTheKernelsAreNamed) {
  EXPECT_THAT(
      ErrorOf([&] { Read("\n2 1 3 Hubert 1\n"); }),
      HasSubstr("kernels:2: unknown kernel 'Hubert'; did you mean 'Huber'?"));
  EXPECT_THAT(ErrorOf([&] { Read("3 1 3 Huber 1\n"); }),
              HasSubstr("kernels:1: expected the count"));
  EXPECT_THAT(ErrorOf([&] { Read("2 1 3 Huber 0\n"); }),
              HasSubstr("kernels:1: a kernel's width"));
  EXPECT_THAT(Read("2 3 2 Huber 1\n").diagnostics,
              Contains(Code("kernels_unmatched", OnLine("kernels", 1),
                            Number("count", 1))));
}

TEST(UnknownTags, GetAnAliasOnlyForASlipWhoseNumbersFit) {
  const std::string numbers = " 1 2 1 0 0 0 0 0 1 @\n";
  EXPECT_THAT(ErrorOfText("EDGE_SE3:QAUT" + numbers),
              HasSubstr("`read_tag: EDGE_SE3:QAUT=EDGE_SE3:QUAT`"));
  EXPECT_THAT(ErrorOfText("EDGE_SE3:QAUT 1 2 3\n"), Not(HasSubstr("=EDGE")));
  EXPECT_THAT(ErrorOfText("EDGE_SE3:CHORD" + numbers), Not(HasSubstr("=EDGE")));
  EXPECT_THAT(
      ErrorOfText("EDGE_SIM3:EXPMAP" + numbers),
      testing::AllOf(HasSubstr("similarity"), Not(HasSubstr("read_tag"))));
  EXPECT_THAT(ErrorOfText("EDGE_PROJECT_XYZ2UV:EXPMAP 1 2 0 3 4 1 0 1\n"),
              HasSubstr("bundle adjustment"));
}

TEST(Converting, WarnsOfIdsThatG2oCannotLoad) {
  const auto warnings = [](const std::string& id, const std::string& path) {
    return DiagnosticsOnWriting(
        path, ParseGraph("g.yaml", "poses: [{id: " + id + "}]\n"));
  };
  EXPECT_THAT(warnings("2147483647", "g.g2o"), testing::IsEmpty());
  EXPECT_THAT(warnings("2147483648", "g.yaml"), testing::IsEmpty());
  EXPECT_THAT(warnings("2147483648", "g.g2o"),
              ElementsAre(Code("ids_beyond_g2o", Number("count", 1))));
  EXPECT_THAT(warnings("-1", "g.g2o"),
              ElementsAre(Code("ids_beyond_g2o", Says("-1"))));
}

TEST(PlanarFiles, RefuseWhatLeavesThePlane) {
  const auto error = [](const std::string& records) {
    return ErrorOf([&] {
      ParseGraph("g.yaml", "planar: true\nposes:\n  - {id: 0}\n" + records);
    });
  };
  EXPECT_THAT(
      error(
          "  - {id: 1, position: [0, 0, 1], quaternion_xyzw: [0, 0, 0, 1]}\n"),
      HasSubstr("g.yaml:4: the graph is planar"));
  EXPECT_THAT(error("priors: [{pose: 0, quaternion_xyzw: [0.1, 0, 0, 1]}]\n"),
              HasSubstr("g.yaml:4: the graph is planar"));
  EXPECT_THAT(error("landmarks: [{id: 0, type: plane}]\n"),
              HasSubstr("takes no landmarks other than points"));
  const Graph unguessed =
      ParseGraph("g.yaml", "planar: true\nposes: [{id: 0}]\n").graph;
  EXPECT_TRUE(ParseText(Rendered("g.g2o", unguessed)).graph.planar);
}

}  // namespace
}  // namespace quadopt
