// Other ways to state noise and poses, names, and several files as one graph.

#include "io/io_support.h"
#include "quadopt/solve/optimize.h"
#include "quadopt/solve/residuals.h"
#include "support/diagnostics.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Pose 1 is at (1, 2, 3), and sees a point there.
Graph WithRecord(const std::string& record) {
  return ParseGraph("in.yaml", R"(poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
  - {id: 1, position: [1, 2, 3], quaternion_xyzw: [0, 0, 0, 1]}
landmarks:
  - {id: 0, type: point, position: [1, 2, 3]}
  - {id: 1, type: plane, position: [0, 2, 0], normal: [0, 1, 0]}
)" + record + "\n")
      .graph;
}

double Chi2OfRecord(const std::string& record) {
  return Residuals(WithRecord(record)).at(0).chi2;
}

TEST(Spellings, EachFormOfNoiseWeighsTheSameRows) {
  for (const char* start :
       {"priors: [{pose: 1, position: [0, 0, 0], ",
        "observations: [{pose: 0, landmark: 0, position: [0, 0, 0], "}) {
    for (const char* noise : {"sigma: {translation: [1, 0.5, 0.25]}",
                              "covariance: [1, 0, 0, 0.25, 0, 0.0625]",
                              "covariance: [1, 0, 0, 0, 0.25, 0, 0, 0, 0.0625]",
                              "information: [[1, 0, 0], [0, 4, 0], [0, 0, 16]]",
                              "information: [[1, 0, 0], [4, 0], [16]]",
                              "information: [[1], [0, 4], [0, 0, 16]]"})
      EXPECT_NEAR(Chi2OfRecord(start + std::string(noise) + "}]"), 1 + 16 + 144,
                  1e-9)
          << noise;
    // The inverse of [[2, 1], [1, 1]] is [[1, -1], [-1, 2]].
    EXPECT_NEAR(
        Chi2OfRecord(
            start +
            std::string("covariance: [[2, 1, 0], [1, 1, 0], [0, 0, 1]]}]")),
        1 - 4 + 8 + 9, 1e-9);
  }
  EXPECT_NEAR(Chi2OfRecord("odometry: [{from: 0, to: 1, position: [0, 0, 0], "
                           "quaternion_xyzw: [0.6, 0, 0, 0.8], "
                           "sigma: {translation: 1, rotation: [0.1, 5, 5]}}]"),
              14 + 144, 1e-9);
  // A plane's sigmas are along the sensor's axes, so only that of y counts.
  EXPECT_NEAR(Chi2OfRecord(
                  "observation_sigma: {rotation: 1, translation: [9, 0.5, 9]}\n"
                  "observations: [{pose: 0, landmark: 1, position: [0, 1, 0], "
                  "normal: [0, 1, 0]}]"),
              4, 1e-9);
}

TEST(Spellings, ThirtySixNumbersAreATriangleOnlyBesideTwoSizes) {
  std::string numbers = "1";
  for (int i = 1; i < 36; ++i) numbers += i == 35 ? ", 1" : ", 0";
  const Graph graph =
      ParseGraph(
          "in.yaml",
          "poses: [{id: 0}, {id: 1}]\nlandmarks: [{id: 0, type: cylinder}]\n"
          "observations: [{pose: 0, landmark: 0, position: [0, 0, 0], "
          "quaternion_xyzw: [0, 0, 0, 1], size: [1, 2], information: [" +
              numbers +
              "]}]\n"
              "odometry: [{from: 0, to: 1, position: [0, 0, 0], "
              "quaternion_xyzw: [0, 0, 0, 1], information: [" +
              numbers + "]}]\n")
          .graph;
  EXPECT_EQ(graph.observations[0].noise.information.size(), 36);
  EXPECT_EQ(graph.odometry[0].noise.information.size(), 21);
}

TEST(Spellings, BadNoiseIsRefused) {
  const std::pair<const char*, const char*> cases[] = {
      {"covariance: [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]]",
       ":7: covariance is not symmetric"},
      {"information: [1, 0.5, 0, 0, 1, 0, 0, 0, 1]", "must be symmetric"},
      {"covariance: [[1, 0], [0, 1], [1]]", "neither a square nor a triangle"},
      {"covariance: [1, 0, 0, 1, 0, 0]", "not positive definite"},
      {"covariance: [1, 2, 0, 1, 0, 1]", "not positive definite"},
      {"covariance: [1, 0, 0, 1, 0, 1], information: [1, 0, 0, 1, 0, 1]",
       "keep one"},
      {"covariance: [1, 0, 0, 1, 0, 1], sigma: {translation: 1}", "keep one"},
      {"sigma: {translation: [1, 2]}",
       ":7: the translation sigma has 2 numbers, but needs 1 or 3"},
      {"sigma: {translation: [1, 0, 2]}", "must be positive"}};
  for (const auto& each : cases) {
    EXPECT_THAT(
        ErrorOf([&] {
          Chi2OfRecord(std::string("priors: [{pose: 1, position: [0, 0, 0], ") +
                       each.first + "}]");
        }),
        HasSubstr(each.second));
  }
}

TEST(Spellings, APoseMayBeAMatrix) {
  const auto graph_with = [](const std::string& matrix) {
    return ParseGraph("in.yaml", "poses: [{id: 0, matrix: " + matrix +
                                     "}, {id: 1}]\n"
                                     "odometry: [{from: 0, to: 1, matrix: " +
                                     matrix +
                                     "}]\n"
                                     "priors: [{pose: 0, matrix: " +
                                     matrix + "}]\n")
        .graph;
  };
  for (const char* matrix :
       {"[0, -1, 0, 5, 1, 0, 0, 6, 0, 0, 1, 7]",
        "[[0, -1, 0, 5], [1, 0, 0, 6], [0, 0, 1, 7], [0, 0, 0, 1]]"}) {
    const Graph graph = graph_with(matrix);
    const PosePrior& prior = graph.priors[0];
    for (const Rigid3& pose :
         {*graph.poses[0].world_from_pose, graph.odometry[0].from_from_to,
          Rigid3{*prior.quaternion, *prior.position}})
      EXPECT_LT(
          (pose * Eigen::Vector3d(1, 0, 0) - Eigen::Vector3d(5, 7, 7)).norm(),
          1e-12);
  }
  const std::pair<const char*, const char*> cases[] = {
      {"[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 6, 7, 1]", "by columns"},
      {"[2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0]", "scales or mirrors"},
      {"[-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]", "scales or mirrors"},
      {"[[1, 0, 0], [0, 1, 0], [0, 0, 1], [5, 6, 7]]", "3 or 4 rows of 4"},
      {"[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0], position: [0, 0, 0]",
       "keep one"}};
  for (const auto& each : cases)
    EXPECT_THAT(ErrorOf([&] { graph_with(each.first); }),
                HasSubstr(each.second));
}

TEST(Spellings, EveryNewKeyComesBackFromEachFormat) {
  const Graph graph = ParseGraph("in.yaml", R"(
observation_sigma: {translation: [1, 2, 3]}
poses:
  - {id: 0, name: "a # \"b\", c=d\\ [Tür", position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
  - {id: 1, name: "null"}
  - {id: 2, name: 007}
landmarks:
  - {id: 0, name: ' x ', type: point, position: [1, 2, 3]}
  - {id: 1, name: "true", type: cylinder}
  - {id: 2, type: sphere}
observations: [{pose: 0, landmark: 0, position: [1, 2, 3]}]
odometry:
  - {from: 0, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1], sigma: {rotation: [1, 2, 3], translation: 1}}
priors:
  - {pose: 0, mount: 2, position: [1, 2, 3], sigma: {translation: 1}}
  - {pose: 0, position: [1, 2, 3], covariance: [1, 0, 0, 2, 0, 3]}
landmark_priors: [{landmark: 2, position: [1, 2, 3], size: [2]}]
relations:
  - {type: distance, landmarks: [0, 1], distance: 2}
  - {type: tangent, landmarks: [1, 2]}
bearing_ranges:
  - {pose: 0, landmark: 0, range: 1, sensor: {position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}}
  - {pose: 0, to: 1, bearing: [1, 2, 3], trusted: true}
)")
                          .graph;
  EXPECT_EQ(graph.poses[0].name, "a # \"b\", c=d\\ [Tür");
  for (const char* name : {"out.yaml", "out.json", "out.g2o"}) {
    const GraphFile back = ParseGraph(name, Rendered(name, graph));
    EXPECT_EQ(Dump(back.graph), Dump(graph)) << name;
    EXPECT_EQ(Dump(ParseGraph(name, Rendered(name, back)).graph), Dump(graph))
        << name;
  }
  EXPECT_THAT(ErrorOf([] {
                ParseGraph("in.yaml", "poses: [{id: 0, name: T\xFCr}]\n");
              }),
              HasSubstr("UTF-8"));
}

TEST(Spellings, MessagesUseNames) {
  Graph graph = ParseGraph("in.yaml", R"(
poses: [{id: 0, name: door}, {id: 1}, {id: 2}, {id: 3, name: lost}, {id: 4}]
landmarks: [{id: 7, type: point, name: bolt}]
observations: [{pose: 0, landmark: 7, position: [1, 0, 0], sigma: {translation: 1}}]
)")
                    .graph;
  EXPECT_THAT(Optimize({}, &graph),
              Warns("free_directions", Says("poses 1-2, 3 (lost), 4 are")));
  EXPECT_EQ(Name(Residuals(graph).at(0)),
            "the observation of landmark 7 (bolt) from pose 0 (door)");
}

TEST(OneLineJson, ReadsAsOnManyLinesAndGivesErrorsAColumn) {
  const std::string text =
      R"({"poses":[{"id":0,"name":"],{\\"},{"id":1}, {"id":2}],"odometry":[)"
      R"({"from":0,"to":1,"position":[1,0,0],"quaternion_xyzw":[0,0,0,1]}]})";
  const Graph graph = ParseGraph("in.json", text).graph;
  EXPECT_EQ(Dump(graph), Dump(ParseGraph("in.json", "\n" + text).graph));
  EXPECT_EQ(graph.odometry[0].line, 1);
  const auto error_with = [&](const char* from, const char* to) {
    return ErrorOf([&] { ParseGraph("in.json", Replaced(text, from, to)); });
  };
  const auto column_of = [&](const char* start) {
    return std::to_string(text.find(start) + 1);
  };
  EXPECT_THAT(
      error_with("\"to\":1", "\"to\":5"),
      HasSubstr("in.json:1:" + column_of("{\"from") + ": unknown pose id 5"));
  EXPECT_THAT(error_with("\"id\":2", "\"id\":1"),
              HasSubstr(":1:" + column_of("{\"id\":2") +
                        ": duplicate pose id 1, first on line 1, column " +
                        column_of("{\"id\":1")));
}

TEST(SharedIds, GraphsNameEachOthersPosesAndLandmarks) {
  const TemporaryFolder folder;
  const std::string both =
      "  - {from: 0, to: 5, position: [0, 2, 0], quaternion_xyzw: [0, 0, 0, "
      "1]}\n";
  const std::string origin =
      "position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}]\n";
  const std::string first = "poses: [{id: 0, " + origin +
                            "landmarks: [{id: 3, type: plane}]\nodometry:\n" +
                            both;
  const std::vector<std::string> paths = {
      folder.Write("a.yaml", first),
      folder.Write("b.yaml", "poses: [{id: 5, " + origin + "odometry:\n" +
                                 both +
                                 "observations: [{pose: 5, landmark: 3, "
                                 "position: [0, 1, 0], normal: [0, 1, 0]}]\n")};
  EXPECT_THAT(ErrorOf([&] { ReadGraphFiles(paths); }),
              HasSubstr("`shared_ids`"));
  ReadOptions options;
  options.shared_ids = true;
  Graph graph = ReadGraphFiles(paths, options).graph;
  EXPECT_EQ(graph.odometry.size(), 1);
  Optimize({}, &graph);
  EXPECT_NEAR(graph.landmarks.at(0).shape.position->y(), 3, 1e-9);

  const auto error_beside = [&](const std::string& text) {
    return ErrorOf([&] {
      ReadGraphFiles({paths[0], folder.Write("c.yaml", text)}, options);
    });
  };
  EXPECT_THAT(
      error_beside(
          "poses: [{id: 5}]\npriors: [{pose: 8, position: [0, 0, 0]}]\n"),
      HasSubstr("c.yaml:2: unknown pose id 8"));
  EXPECT_THAT(
      error_beside("poses: [{id: 5}]\nlandmarks: [{id: 3, type: line}]\n"),
      HasSubstr("a.yaml:2: landmark 3 is of type plane, but in"));
  const auto fixed_at = [&](const char* name, const std::string& x) {
    return folder.Write(name, "poses: [{id: 0, position: [" + x +
                                  ", 0, 0], quaternion_xyzw: [0, 0, 0, 1], "
                                  "fixed: true}]\n");
  };
  EXPECT_THAT(ErrorOf([&] {
                ReadGraphFiles(
                    {fixed_at("d.yaml", "0"), fixed_at("e.yaml", "9")},
                    options);
              }),
              HasSubstr("d.yaml:1: pose 0 is fixed elsewhere in"));
}

TEST(ForeignFiles, ReachTheirIndependentChi2AndReadBackAsWritten) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::tuple<const char*, double, const char*> cases[] = {
      {"self_edge.g2o", 1.63144, "self_edges"},
      {"isam.txt", 32.0516, "no_vertices"},
      {"bearing_range.txt", 25.5420, "no_vertices"},
      {"rtabmap_point_3d.g2o", 13.1249, "inverted_point_edges"},
      {"rtabmap_point_2d.g2o", 9.0067, "inverted_point_edges"}};
  for (const auto& [name, chi2, code] : cases) {
    GraphFile file =
        ReadGraphFile(ReferencePath(std::string("faults/") + name));
    Summary summary = Optimize({}, &file.graph);
    EXPECT_NEAR(summary.final_chi2, chi2, 1e-4) << name;
    summary.diagnostics.insert(summary.diagnostics.end(),
                               file.diagnostics.begin(),
                               file.diagnostics.end());
    EXPECT_THAT(summary.diagnostics, ElementsAre(Code(code))) << name;
    for (const std::string& text :
         {Rendered("out.g2o", file), Rendered("out.g2o", file.graph)}) {
      Graph back = ParseGraph("out.g2o", text).graph;
      EXPECT_NEAR(Optimize({}, &back).initial_chi2, chi2, 1e-4) << name;
    }
  }
  ReadOptions options;
  options.shared_ids = true;
  Graph robots = ReadGraphFiles({ReferencePath("faults/robots/a.g2o"),
                                 ReferencePath("faults/robots/b.g2o")},
                                options)
                     .graph;
  EXPECT_NEAR(Optimize({}, &robots).final_chi2, 11.9188, 1e-4);
}

TEST(ForeignFiles, GtsamsTagsHoldCovariancesAndSigmas) {
  const Graph graph =
      ParseGraph("in.txt",
                 "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1 2 0.3\nVERTEX_XY 2 0 4\n"
                 "LANDMARK 0 2 1 2 0.25 0 4\n"
                 "ODOMETRY 0 1 0 0 0 4 0 0 0.25 0 0.01\n"
                 "BR 0 2 1.3707963267949 5 0.1 0.5\n"
                 "EDGE_BEARING_SE2_XY 0 2 1.3707963267949 25\n")
          .graph;
  const std::vector<Residual> residuals = Residuals(graph);
  const double expected[] = {4 + 1, 0.25 + 16 + 9, 4 + 4, 1};
  for (int i = 0; i < 4; ++i)
    EXPECT_NEAR(residuals.at(i).chi2, expected[i], 1e-9) << i;
}

TEST(ForeignFiles, AnEdgeFromAPoseToItselfStaysInTheGraphAndOutOfTheSolve) {
  Graph graph = WithRecord(
      "odometry: [{from: 1, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, "
      "0, 0, 1]}]");
  const Summary summary = Optimize({}, &graph);
  EXPECT_EQ(summary.final_chi2, 0);
  EXPECT_THAT(summary, Warns("self_edges", OnLine("in.yaml", 7)));
  EXPECT_EQ(graph.odometry.size(), 1);
  Options strict;
  strict.strict = true;
  EXPECT_THAT(ErrorOf([&] { Optimize(strict, &graph); }),
              HasSubstr(":7: the edge joins a pose to itself"));
}

}  // namespace
}  // namespace quadopt
