// Inputs that users of other graph optimizers have reported trouble with.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "quadopt/io/graph_file.h"
#include "support/reference_data.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

class Pitfalls : public testing::Test {
 protected:
  static constexpr const char* kUnitInformation =
      " 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1\n";

  static std::string Vertex(Id id, double x, double y = 0) {
    return fmt::format("VERTEX_SE3:QUAT {} {} {} 0 0 0 0 1\n", id, x, y);
  }

  static std::string Edge(Id from, Id to, double x,
                          const char* information = kUnitInformation) {
    return fmt::format("EDGE_SE3:QUAT {} {} {} 0 0 0 0 0 1{}", from, to, x,
                       information);
  }

  void SolveFile(const std::string& path, const std::string& flags = "") {
    result_ = RunShell(
        "quadopt --out out.g2o --report r.json --trajectory t.tum --graph " +
            ShellQuoted(path) + " " + flags,
        folder_.path());
    if (result_.status != 0 && result_.status != 3) return;
    report_ = nlohmann::json::parse(folder_.Read("r.json"));
    ReadOptions options;
    options.keep_unknown_tags = true;
    graph_ = ReadGraph(folder_.Path("out.g2o"), options);
  }

  void Solve(const std::string& text, const std::string& flags = "") {
    SolveFile(folder_.Write("in", text), flags);
    ASSERT_EQ(result_.status, 0) << result_.err;
  }

  void ExpectPosition(size_t place, const Eigen::Vector3d& expected) const {
    const Eigen::Vector3d& found =
        graph_.poses.at(place).world_from_pose.value().translation;
    EXPECT_LT((found - expected).norm(), 1e-5) << found.transpose();
  }

  double Chi2() const { return report_.at("final_chi2"); }

  TemporaryFolder folder_;
  CommandResult result_;
  nlohmann::json report_;
  Graph graph_;
};

TEST_F(Pitfalls, TwoPlanesSeenFarFromTheOrigin) {
  Solve(Vertex(0, 100) + Vertex(1, 102.5, 0.3) + Edge(0, 1, 2) +
        "VERTEX_PLANE 2 1 0 0 -110.2\nVERTEX_PLANE 3 0 1 0 -3\n"
        "EDGE_SE3_PLANE 0 2 1 0 0 -10\nEDGE_SE3_PLANE 1 2 1 0 0 -8\n"
        "EDGE_SE3_PLANE 0 3 0 1 0 -3\nEDGE_SE3_PLANE 1 3 0 1 0 -3\n");
  ExpectPosition(1, {102, 0, 0});
  EXPECT_NEAR(graph_.landmarks.at(0).shape.position->x(), 110, 1e-5);
}

TEST_F(Pitfalls, APlaneChangesSignBetweenFrames) {
  Solve(Vertex(0, 0) + Vertex(1, 2.5) + Edge(0, 1, 2) +
        "VERTEX_PLANE 2 -1 0 0 9\n"
        "EDGE_SE3_PLANE 0 2 1 0 0 -10 9 0 0 9 0 9\n"
        "EDGE_SE3_PLANE 1 2 -1 0 0 8 9 0 0 9 0 9\n");
  ExpectPosition(1, {2, 0, 0});
  EXPECT_LT(Chi2(), 1e-9);
}

TEST_F(Pitfalls, ASingularSystemNamesWhatIsFree) {
  Solve(Vertex(0, 0) + Vertex(7, 1) +
        "VERTEX_PLANE 2 0 0 1 1\nVERTEX_TRACKXYZ 9 1 1 1\n"
        "EDGE_SE3_PLANE 0 2 0 0 1 1\nEDGE_SE3_PLANE 7 2 0 0 1 1\n");
  ASSERT_EQ(report_["free"].size(), 1);
  EXPECT_EQ(report_["free"][0]["pose"], 7);
  EXPECT_EQ(report_["free"][0]["directions"].size(), 3);
  EXPECT_EQ(report_["free_landmarks"].at(0)["landmark"], 9);
}

TEST_F(Pitfalls, ZeroRotationInformation) {
  const char* shifts_only = " 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 0 0 0 0 0 0\n";
  Solve(Vertex(0, 0) + Vertex(1, 3, 1) + Edge(0, 1, 1, shifts_only) +
        Edge(0, 1, 2, shifts_only));
  ExpectPosition(1, {1.5, 0, 0});
  EXPECT_NEAR(Chi2(), 0.5, 1e-9);
}

TEST_F(Pitfalls, EdgesThatDoNotConnectTheGraph) {
  Solve(Vertex(0, 0) + Vertex(1, 3) + Vertex(2, 10) + Vertex(3, 20) +
        Edge(0, 1, 1) + Edge(2, 3, 1));
  ExpectPosition(1, {1, 0, 0});
  ExpectPosition(3, {11, 0, 0});
  EXPECT_EQ(report_["held"], nlohmann::json({0, 2}));
  EXPECT_EQ(report_["diagnostics"].at(0)["code"], "free_directions");
}

TEST_F(Pitfalls, CrossTermsOfTranslationAndRotation) {
  // The error is 1 in x and 0.6 in qz: 2 + 2 * 0.5 * 0.6 + 3 * 0.36.
  Solve(Vertex(0, 0) + "VERTEX_SE3:QUAT 1 2 0 0 0 0 0.6 0.8\n" +
            Edge(0, 1, 1, " 2 0 0 0 0 0.5 1 0 0 0 0 1 0 0 0 1 0 0 1 0 3\n"),
        "--max_iterations 0");
  EXPECT_NEAR(Chi2(), 3.68, 1e-9);
}

TEST_F(Pitfalls, EdgesWithNoInformation) {
  Solve(Vertex(0, 0) + Vertex(1, 0) + Vertex(2, 0) + Edge(0, 1, 1, "\n") +
        Edge(1, 2, 1, "\n"));
  ExpectPosition(2, {2, 0, 0});
  ASSERT_EQ(report_["warnings"].size(), 1);
  const nlohmann::json& diagnostic = report_["diagnostics"].at(0);
  EXPECT_EQ(diagnostic["code"], "default_sigmas");
  EXPECT_EQ(diagnostic["lines"], nlohmann::json({4}));
  EXPECT_EQ(diagnostic["numbers"]["count"], 2);
  EXPECT_EQ(diagnostic["message"], report_["warnings"][0]);
  EXPECT_THAT(result_.err,
              testing::HasSubstr(diagnostic["message"].get<std::string>()));
}

TEST_F(Pitfalls, AdviceNamesTheProgramsOwnFlags) {
  const char* firm = " 100 0 0 0 0 0 100 0 0 0 0 100 0 0 0 100 0 0 100 0 100\n";
  Solve(Vertex(0, 0) + Vertex(1, 1) + Vertex(2, 2) + Edge(0, 1, 1, firm) +
        Edge(1, 2, 1, firm) + Edge(0, 2, 9, firm));
  EXPECT_EQ(report_["diagnostics"].at(0)["code"], "poor_fit");
  EXPECT_THAT(report_["warnings"].dump(),
              testing::HasSubstr("(try --robust gnc)"));
  EXPECT_THAT(result_.err, testing::HasSubstr("(try --robust gnc)"));
}

TEST_F(Pitfalls, AnAllZeroQuaternion) {
  SolveFile(
      folder_.Write("in", Vertex(0, 0) + "VERTEX_SE3:QUAT 1 1 0 0 0 0 0 0\n"));
  EXPECT_EQ(result_.status, 2);
  EXPECT_THAT(result_.err, testing::HasSubstr("in:2: the quaternion is zero"));
}

TEST_F(Pitfalls, DecimalCommas) {
  Solve(Vertex(0, 0) + "VERTEX_SE3:QUAT 1 0,5 0 0 0 0 0 1,000\n" +
        "EDGE_SE3:QUAT 0 1 1,25 0 0 0 0 0 1" + kUnitInformation);
  ExpectPosition(1, {1.25, 0, 0});
}

TEST_F(Pitfalls, IdsThatADoubleCannotHold) {
  const Id first = (Id{'x'} << 56) + 1;
  Solve(Vertex(first, 0) + Vertex(first + 1, 3) + Edge(first, first + 1, 1));
  EXPECT_EQ(graph_.poses.at(1).id, first + 1);
  ExpectPosition(1, {1, 0, 0});
  EXPECT_EQ(report_["held"].at(0), first);
  EXPECT_THAT(folder_.Read("t.tum"),
              testing::HasSubstr("\n" + std::to_string(first + 1) + " "));
}

TEST_F(Pitfalls, APoseAndALandmarkWithOneNumber) {
  Solve(
      "poses: [{id: 0}]\nlandmarks: [{id: 0, type: point}]\n"
      "observations: [{pose: 0, landmark: 0, position: [1, 2, 3]}]\n");
  EXPECT_THAT(folder_.Read("out.g2o"),
              testing::HasSubstr("VERTEX_SE3:QUAT 0 "));
  EXPECT_THAT(folder_.Read("out.g2o"),
              testing::HasSubstr("VERTEX_TRACKXYZ 10 "));
  EXPECT_EQ(graph_.landmarks.at(0).id, 0);
}

TEST_F(Pitfalls, UtmCoordinates) {
  Solve(Vertex(0, 458074.604, 5429380.172) + Vertex(1, 458077, 5429381) +
        Edge(0, 1, 1.001) +
        "VERTEX_PLANE 2 0 1 0 -5429383\nEDGE_SE3_PLANE 1 2 0 1 0 -2.001\n");
  ExpectPosition(1, {458075.605, 5429380.172, 0});
  const ShapeRecord& wall = graph_.landmarks.at(0).shape;
  EXPECT_NEAR(wall.direction->dot(Eigen::Vector3d(458075, 5429382.173, 0) -
                                  *wall.position),
              0, 1e-5);
  EXPECT_THAT(folder_.Read("t.tum"),
              testing::StartsWith("0 458074.604 5429380.172 0 "));
}

TEST_F(Pitfalls, AVanishingChi2EndsTheSolve) {
  Solve(Vertex(0, 0) + Vertex(1, 0.1 + 0.2) + Edge(0, 1, 0.3));
  EXPECT_LE(report_["iterations"], 1);
}

TEST_F(Pitfalls, TumRowsHaveExactlyEightFields) {
  Solve(Vertex(0, 0) + Vertex(1, 3) + Edge(0, 1, 1));
  EXPECT_THAT(folder_.Read("t.tum"),
              testing::MatchesRegex("(([-+.e0-9]+ ){7}[-+.e0-9]+\n){2}"));
}

// Finite bounds are the optima that other solvers reach.
TEST_F(Pitfalls, OtherToolsGraphsSolveAndKeepTheirEdges) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, bound] : std::vector<std::pair<std::string, double>>{
           {"cubicle", 2379.95},
           {"g2o_line3d", 12.35},
           {"gsrs_trackxyz", 1e-9},
           {"gsrs_all_3d_types", HUGE_VAL},
           {"custom_tags_walls_before", HUGE_VAL},
           {"hdl_gnss_priorxyz", HUGE_VAL},
           {"hdl_graph_slam_hdl400", HUGE_VAL},
           {"interactive_slam_crane", HUGE_VAL},
           {"sc_dlo_no_information", HUGE_VAL}}) {
    SCOPED_TRACE(name);
    const std::string path = ReferencePath("g2o/" + name + ".g2o");
    SolveFile(path, name.find("custom") == 0 ? "--keep_unknown_tags" : "");
    EXPECT_EQ(result_.status, 0) << result_.err;
    EXPECT_LE(Chi2(), std::min<double>(bound, report_["initial_chi2"]));
    EXPECT_EQ(RunShell("cmp <(grep -v ^VERTEX out.g2o) <(grep -v ^VERTEX " +
                           ShellQuoted(path) + ")",
                       folder_.path())
                  .status,
              0);
  }
}

}  // namespace
}  // namespace quadopt
