#include "io/io_support.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

using testing::HasSubstr;

const std::string kYaml = R"(version: 1
poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}
  - {id: 10, time: 2.5}
landmarks:
  - {id: 0, type: plane, position: [0, 0, -1], normal: [0, 0, 1]}
  - {id: 1, type: cylinder}
observations:
  - {pose: 0, landmark: 1, position: [2, 1, 0], axis: [0, 0, 1], size: [0.3]}
  - {pose: 10, landmark: 0, quadric: [0, 0, 1, 0, 0, 0, 0, 0, 1, 1], sigma: {rotation: 0.001}}
odometry:
  - {from: 0, to: 10, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
)";

const std::string kText = R"(PARAMS_SE3OFFSET 0 0 0 0 0 0 0 1
VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1
VERTEX_SE3:QUAT 1 1.25 -0.5 0.001 0 0 0 1
VERTEX_TRACKXYZ 2 1.234 2 3
FIX 0
EDGE_SE3:QUAT 0 1 1 0 0 0 0 0 1 9 0 0 0 0 2 9 0 0 0 0 9 0 0 0 8 0 0 8 0 8
EDGE_SE3_TRACKXYZ 1 2 0 4 5 6 7 0 0 7 0 7
)";

struct Fault {
  std::string from, to, message;
};

void ExpectFaults(const std::string& name, const std::string& clean,
                  const std::vector<Fault>& faults) {
  const std::string prefix = name + ":";
  for (const auto& [from, to, message] : faults) {
    const std::string text = Replaced(clean, from, to);
    EXPECT_THAT(ErrorOf([&] { ParseGraph(name, text); }),
                HasSubstr(prefix + message));
  }
}

void ExpectSameGraph(const std::string& name, const std::string& clean,
                     const std::vector<std::string>& forms) {
  const std::string expected = Dump(ParseGraph(name, clean).graph);
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    for (const std::string& saved_as : {name, std::string("no_extension")}) {
      const GraphFile file = ParseGraph(saved_as, form);
      EXPECT_EQ(Dump(file.graph), expected);
      EXPECT_THAT(file.diagnostics, testing::IsEmpty());
    }
  }
}

TEST(YamlGraph, ReadsFieldsAndLines) {
  const Graph graph = ParseGraph("g.yaml", kYaml).graph;
  EXPECT_TRUE(graph.poses[0].fixed);
  EXPECT_EQ(graph.poses[0].world_from_pose->rotation.w(), 1);
  EXPECT_FALSE(graph.poses[1].world_from_pose);
  EXPECT_EQ(graph.poses[1].time, 2.5);
  EXPECT_EQ(graph.landmarks[1].type, ShapeType::kCylinder);
  EXPECT_EQ(graph.observations[0].shape.position, Eigen::Vector3d(2, 1, 0));
  EXPECT_EQ(graph.observations[1].noise.sigma.rotation, 0.001);
  EXPECT_EQ(graph.odometry[0].line, 12);
}

TEST(YamlGraph, NamesEachFault) {
  ExpectFaults(
      "g.yaml", kYaml,
      {{"pose: 10", "pose: 11", "10: unknown pose id 11"},
       {"landmark: 1", "landmark: 4", "9: unknown landmark id 4"},
       {"id: 10", "id: 0", "4: duplicate pose id 0"},
       {"id: 10", "id: 1.5", "4: '1.5' is not a whole number"},
       {"id: 10", "id: 9223372036854775808", "4: '9223372036854775808' is not"},
       {"id: 10, ", "", "4: the key 'id' is missing"},
       {"id: 10", "id:10", "4: unknown key 'id:10'; put a space"},
       {"time", "tiem", "4: unknown key 'tiem'; did you mean 'time'?"},
       {"odometry", "odometery", "11: unknown key 'odometery'; did you mean"},
       {"rotation", "rot", "10: unknown key 'sigma.rot'"},
       {"{rotation: 0.001}", "0.001", "10: sigma takes a map"},
       {"rotation: 0.001", "rotation: ", "10: 'rotation' has no value"},
       {"time: 2.5", "time: 2.5, time: 3", "4: duplicate key 'time'"},
       {"odometry", "poses", "11: duplicate key 'poses'"},
       {"cylinder", "cilinder", "7: unknown type 'cilinder'; did you mean"},
       {"2.5", ".nan", "4: '.nan' is not a finite number"},
       {"2.5", "-.inf", "4: '-.inf' is not a finite number"},
       {"2.5", "1e999", "4: '1e999' is not a finite number"},
       {"2.5", "0x10", "4: '0x10' is not a number"},
       {"2.5", "2,5", "4: unknown key '5'; within {} and [] a comma"},
       {"[2, 1, 0]", "[2,5, 1, 0]",
        "9: position has 4 values, but needs 3; are"},
       {"[2, 1, 0]", "{x: 2, y: 1, z: 0}", "9: position takes plain values"},
       {"[2, 1, 0]", "[[2, 1, 0]]", "9: 'position' takes a flat list"},
       {"0, 1], fixed", "0, 0], fixed", "3: the quaternion is zero"},
       {"normal: [0, 0, 1]", "normal: [0, 0, 0]", "6: the normal is zero"},
       {"[0.3]", "[-0.3]", "9: a size is -0.3"},
       {"0.001", "0", "10: the rotation sigma is 0"},
       {"[0, 0, 1, 0, 0,", "[1, 1, 1, 0, 0,", "10: the quadric is of kind"},
       {"time: 2.5", "position: [1, 2, 3]", "4: the key 'quaternion_xyzw'"},
       {"version: 1", "version: 2", "1: version '2'"},
       {"version: 1", "cameras: []\nversion: 2", "2: version '2'"},
       {"odometry:", "---\nodometry:", "12: a second document"},
       {"[0, 0, 0, 1]}\n", "[0, 0, 0", "12: a bracket or comma is missing"},
       {"2.5", "!!python/object/apply:numpy.f []", "4: this is a Python"},
       {"2.5", std::string("2\0", 2), "4: a zero byte"}});
  EXPECT_THAT(ErrorOf([] { ParseGraph("g.yaml", ""); }), HasSubstr("no poses"));
  EXPECT_THAT(ErrorOf([] { ParseGraph("g.yaml", "\x1F\x8B\x08"); }),
              HasSubstr("unpack it"));
  EXPECT_THAT(ErrorOf([] { ParseGraph("g.yaml", ", a"); }),
              HasSubstr("g.yaml"));
}

TEST(YamlGraph, ReadsWhatPeopleSave) {
  ExpectSameGraph("g.yaml", kYaml, SavedForms(kYaml));
  ExpectSameGraph(
      "g.yaml", kYaml,
      {Replaced(kYaml, "plane", "Plane"), Replaced(kYaml, "pose", "POSE"),
       Replaced(kYaml, "true", "Yes"), Replaced(kYaml, "0.001", "1e-3"),
       Replaced(kYaml, "[1,", "[+1.,"), Replaced(kYaml, "10", "010"),
       Replaced(kYaml, "[0.3]", "0.3"), Replaced(kYaml, "2.5", "'2,5'"),
       Replaced(kYaml, "-1",
                "\xE2\x88\x92"
                "1"),
       "%YAML:1.0\n---\n" + kYaml + "priors:\nrelations: []\n...\n",
       // As PyYAML writes it: block style, sorted keys, shared values.
       R"(landmarks:
- id: 0
  normal: &id001
  - 0
  - 0
  - 1
  position: !!python/tuple [0, 0, -1.0]
  type: plane
- {id: 1, type: cylinder}
observations:
- {axis: *id001, landmark: 1, pose: 0, position: [2, 1, 0], size: [0.3]}
- landmark: 0
  pose: 10
  quadric: [0, 0, 1, 0, 0,
    0, 0, 0, 1, 1]
  sigma:
    rotation: 1.0e-03
odometry: &edges
- <<: &still {position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
  from: 0
  position: [1, 0, 0]
  to: 10
poses:
- {<<: [*still], fixed: true, id: 0}
- id: 10
  time: 2,5
priors: &id002 []
relations: *id002
version: 1
)",
       "// JSON on one line\n"
       R"({"poses":[{"id":0,"position":[0,0,0],"quaternion_xyzw":[0,0,0,1],)"
       R"("fixed":true},{"id":10,"time":2.5}],"landmarks":[{"id":0,"type":)"
       R"("plane","position":[0,0,-1],"normal":[0,0,1]},{"id":1,"type":)"
       R"("cylinder"}],"observations":[{"pose":0,"landmark":1,"position":)"
       R"([2,1,0],"axis":[0,0,1],"size":[0.3]},{"pose":10,"landmark":0,)"
       R"("quadric":[0,0,1,0,0,0,0,0,1,1],"sigma":{"rotation":0.001}}],)"
       R"("odometry":[{"from":0,"to":10,"position":[1,0,0],)"
       R"("quaternion_xyzw":[0,0,0,1]}]})"});
}

TEST(YamlGraph, RefusesWhatIsPastALimit) {
  std::string block_nesting = "poses:\n";
  std::string laughs = "poses:\n- id: 0\n  a0: &a0 [1, 1]\n";
  for (int i = 1; i < 100; ++i) {
    block_nesting += "- ";
    const std::string last = "*a" + std::to_string(i - 1);
    const std::string name = "a" + std::to_string(i);
    laughs.append("  ").append(name).append(": &").append(name).append(" [");
    laughs.append(last).append(", ").append(last).append("]\n");
  }
  for (const std::string& text :
       {"poses: " + std::string(100'000, '['), block_nesting, laughs,
        "poses: '" + std::string(2'000'000, 'x'),
        "poses: [{id: " + std::string(5000, '1') + "}]"}) {
    EXPECT_THAT(ErrorOf([&] { ParseGraph("g.yaml", text); }),
                HasSubstr("beyond the limit"));
  }
  EXPECT_THAT(ErrorOf([] { ParseGraph("g.yaml", "poses: &a [*a]"); }),
              HasSubstr("something that contains it"));
}

TEST(YamlGraph, ReadsJsonOnOneLineLongerThanTheReadAheadLimit) {
  std::string text = R"({"poses": [{"id": 0})";
  for (int id = 1; id < 20'000; ++id) {
    text.append(60, ' ').append(",{\"id\": " + std::to_string(id) + "}");
  }
  EXPECT_EQ(ParseGraph("g.json", text + "]}").graph.poses.back().id, 19'999);
}

TEST(TextGraph, NamesEachFault) {
  ExpectFaults(
      "g.g2o", kText,
      {{"QUAT 0 1 1", "QUAT 0 5 1", "6: unknown pose id 5"},
       {"QUAT 1 1.25", "QUAT 0 1.25",
        "3: duplicate pose id 0, first on line 2"},
       {"FIX 0", "FIX 0 9", "5: FIX names the unknown id 9"},
       {"1 2 0 4", "1 2 3 4", "7: unknown offset id 3"},
       {"1.25", "nan", "3: 'nan' is not a finite number"},
       {"1.25", "1.25m", "3: '1.25m' is not a number"},
       {"1.25", "1,250.5", "3: '1,250.5' is not a number"},
       {"1.234", "1,234", "4: '1,234' may hold a decimal mark or a thousands"},
       {"1.25 -0.5 0.001", "1,25 -0,5 0,001", "4: '1.234' may hold"},
       {"1.25 ", "", "3: VERTEX_SE3:QUAT has 7 numbers, but needs 8"},
       {"0 8\n", "0 8 8\n", "6: EDGE_SE3:QUAT has 31 numbers, but needs 30"},
       {"7 0 7\n", "7", "7: EDGE_SE3_TRACKXYZ has 10 numbers"},
       {"7 0 7\n", "7 0 7\nEDGE_SE3_TRACKXYZ 1 2 0 4 5 6", "8: EDGE_SE3_TRACK"},
       {"FIX", "PIN", "5: unknown tag 'PIN'; carry such lines through"},
       {"FIX", "EDGE_SE2",
        "5: EDGE_SE2 is a 2D tag, but line 2 made this a 3D"},
       {"FIX", "7", "5: '7' is not a tag"},
       {"FIX 0", "EDGE_SE3_PLANE 0 2 0 0 1 0",
        "5: EDGE_SE3_PLANE needs a plane"},
       {"FIX 0", "VERTEX_PLANE 5 0 0 0 1", "5: the normal is zero"},
       {"FIX 0", "VERTEX_LINE3D 5 0 0 1 0 0 0", "5: the axis is zero"},
       {"FIX 0", "FIX 0\nVERTEX_TRACKXYZ 0 1 1 1", "5: FIX 0 could mean"},
       {"FIX 0", "QUADOPT_POSE id=7 tine=1", "5: unknown key 'tine'"},
       {"FIX 0", "QUADOPT_POSE id=7 id=8", "5: duplicate key 'id'"},
       {"FIX 0", "QUADOPT_VERSION 2", "5: version '2'"},
       {"FIX 0", "FIX" + std::string(17 << 20, ' '), "5: the line is longer"}});
}

TEST(TextGraph, ReadsWhatPeopleSave) {
  ExpectSameGraph("g.g2o", kText, SavedForms(kText));
  const size_t edges = kText.find("FIX");
  ExpectSameGraph("g.g2o", kText,
                  {Replaced(kText, ".", ","), Replaced(kText, "1.25", "1,25"),
                   Replaced(kText, "VERTEX_SE3:QUAT", "  Vertex_se3:quat"),
                   Replaced(kText, "0.001", "+1E-3"),
                   kText.substr(edges) + kText.substr(0, edges)});
}

TEST(TextGraph, TrustsAnUnendedLastLineThatLooksWhole) {
  const std::string edge = "EDGE_SE3_TRACKXYZ 0 2 0 4 5 6 ";
  const std::string firm = kText + edge + "2500 0 0 2500 0 2500\n";
  for (const std::string& text :
       {kText.substr(0, kText.size() - 1), firm + edge + "2500 0 0 2500 0 1600",
        firm + edge + "25 0 0 25 0 25"})
    EXPECT_THAT(ParseGraph("g.g2o", text).diagnostics, testing::IsEmpty());
}

TEST(YamlGraph, DoubtsAnUnendedLastLineOnlyIfItLooksCut) {
  const std::string text =
      "version: 1\nposes:\n  - id: 0\n    time: 10.25\n  - id: 1\n    time: "
      "10.";
  EXPECT_THAT(ParseGraph("g.yaml", text + "75").diagnostics,
              testing::IsEmpty());
  EXPECT_THAT(ParseGraph("g.yaml", text + "7").diagnostics,
              testing::ElementsAre(Code("unended_line", OnLine("g.yaml", 6))));
}

TEST(TextGraph, DoubtsAnUnendedLastLineThatLooksCut) {
  const std::string edge = "EDGE_SE3_TRACKXYZ 0 2 0 4 5 6 2500 0 0 2500 0 25";
  const std::string text = kText + edge + "00\n" + edge + "0";
  EXPECT_THAT(ParseGraph("g.g2o", text).diagnostics,
              testing::ElementsAre(Code("unended_line", OnLine("g.g2o", 9))));
  ReadOptions strict;
  strict.strict = true;
  EXPECT_THAT(ErrorOf([&] { ParseGraph("g.g2o", text, strict); }),
              HasSubstr("may be cut off"));
}

TEST(TextGraph, ComesBackWithOnlyTheChangedValuesRewritten) {
  const std::string text =
      "# mine\n" + Replaced(kText, "FIX 0", "FIX 0 77\nROOM 77 a,b") +
      "WALL 3  0 0 -2 4.0 .1 .2 .3 # floor\nVERTEX_LINE3D 4 0 0 0 0 0 -1\n";
  ReadOptions options;
  options.keep_unknown_tags = true;
  options.read_tag = {"wall=VERTEX_PLANE"};
  GraphFile file = ParseGraph("g.g2o", text, options);
  EXPECT_THAT(file.diagnostics,
              testing::ElementsAre(Code("unknown_tags", Says("'ROOM'"))));
  EXPECT_EQ(Rendered("g.g2o", file), text);

  file.graph.poses[1].world_from_pose->translation.x() = 500000.001;
  // The plane z = 3 as coefficients, and a line with its sign turned.
  file.graph.landmarks[1].shape = {};
  file.graph.landmarks[1].shape.quadric.emplace() << 0, 0, 1, 0, 0, 0, 0, 0, -3,
      9;
  file.graph.landmarks[2].shape.position = Eigen::Vector3d(2, 0, 5);
  file.graph.landmarks[2].shape.direction = Eigen::Vector3d(0, 0, 1);
  const std::string written = Rendered("g.g2o", file);
  const size_t wall = text.find("WALL");
  EXPECT_THAT(written, testing::StartsWith(Replaced(text.substr(0, wall + 7),
                                                    "1.25", "500000.001")));
  EXPECT_THAT(written, HasSubstr(" .1 .2 .3 # floor\nVERTEX_LINE3D 4 "));
  const Graph again = ParseGraph("g.g2o", written, options).graph;
  const auto expect = [&](int place, const Eigen::Vector3d& position) {
    const ShapeRecord& shape = again.landmarks[place].shape;
    EXPECT_LT((*shape.position - position).norm(), 1e-12);
    EXPECT_NEAR(shape.direction->z(), -1, 1e-12);
  };
  expect(1, {0, 0, 3});
  expect(2, {2, 0, 0});
}

TEST(TextGraph, RewritesDecimalCommasAsPoints) {
  EXPECT_EQ(Rendered("g.g2o", ParseGraph("g.g2o", Replaced(kText, ".", ","))),
            kText);
}

TEST(TextGraph, RewritesALargeFileUnlessItChangedMeanwhile) {
  std::string text = kText;
  while (text.size() < 400'000) text += "EDGE_SE3_TRACKXYZ 1 2 0 4 5 6\n";
  const TemporaryFolder folder;
  const GraphFile file =
      ReadGraphFile(folder.Write("g.g2o", Replaced(text, "\n", "\r\n")));
  EXPECT_EQ(Rendered("g.g2o", file), text);
  folder.Write("g.g2o", kText);
  EXPECT_THAT(ErrorOf([&] { Rendered("g.g2o", file); }), HasSubstr("changed"));
}

TEST(TextGraph, MakesPosesForAFileOfEdgesAlone) {
  const std::string edge = "EDGE_SE3:QUAT 4 2 1 0 0 0 0 0 1\n";
  GraphFile file = ParseGraph("g.g2o", edge);
  ASSERT_EQ(file.graph.poses.size(), 2);
  for (Pose& pose : file.graph.poses) pose.world_from_pose.emplace();
  EXPECT_EQ(
      Rendered("g.g2o", file),
      "VERTEX_SE3:QUAT 2 0 0 0 0 0 0 1\nVERTEX_SE3:QUAT 4 0 0 0 0 0 0 1\n" +
          edge);
}

TEST(TextGraph, GivesG2oItsOwnTagsAndOneIdSpace) {
  const std::string text = Rendered("g.g2o", ParseGraph("g.yaml", R"(
observation_sigma: {translation: 0.5}
poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
  - {id: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
landmarks: [{id: 0, type: point, position: [1, 2, 3], fixed: true}]
observations: [{pose: 1, landmark: 0, position: [0, 2, 3]}]
odometry:
  - {from: 0, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1],
     sigma: {rotation: 0.25, translation: 1}}
)"));
  EXPECT_THAT(text, HasSubstr("\nVERTEX_TRACKXYZ 10 1 2 3\nFIX 10\n"));
  EXPECT_THAT(text,
              HasSubstr("\nEDGE_SE3_TRACKXYZ 1 10 0 0 2 3 4 0 0 4 0 4\n"));
  EXPECT_THAT(text, HasSubstr("\nEDGE_SE3:QUAT 0 1 1 0 0 0 0 0 1 1 0 0 0 0 0 1 "
                              "0 0 0 0 1 0 0 0 64 0 0 64 0 64\n"));
}

}  // namespace
}  // namespace quadopt
