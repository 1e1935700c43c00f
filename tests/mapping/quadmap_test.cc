#include <gmock/gmock.h>

#include <cstring>
#include <map>
#include <nlohmann/json.hpp>

#include "mapping/scenes.h"
#include "quadopt/base/option_table.h"
#include "quadopt/io/graph_file.h"
#include "support/open_scans.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

using ::testing::HasSubstr;

class Quadmap : public ::testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(
        Shell("quadsim --scans . --poses 9 --beams 16 --columns 400").status,
        0);
  }
  CommandResult Shell(const std::string& script) const {
    return RunShell(script, folder_.path());
  }
  CommandResult Map(const std::string& flags) const {
    return Shell("quadmap --scans clouds --poses odometry.tum " + flags);
  }

  TemporaryFolder folder_;
};

TEST_F(Quadmap, TheDemoSharpensTheMap) {
  const CommandResult mapped = Map("--out graph.yaml");
  ASSERT_EQ(mapped.status, 0) << mapped.err;
  EXPECT_THAT(mapped.err, HasSubstr("9/9"));
  EXPECT_THAT(mapped.err, HasSubstr(" planes\n"));
  const CommandResult solved =
      Shell("quadopt --graph graph.yaml --trajectory out.tum --strict");
  ASSERT_EQ(solved.status, 0) << solved.err;
  const auto ratio_to = [&](const std::string& baseline) {
    const CommandResult result = Shell(
        "quadeval --scans clouds --poses out.tum --format json --cloud map.ply "
        "--baseline " +
        baseline);
    return nlohmann::json::parse(result.out).at("cell_ratio").get<double>();
  };
  EXPECT_LT(ratio_to("odometry.tum"), 0.95);
  EXPECT_NEAR(ratio_to("truth.tum"), 1, 0.005);
  // The merged cloud is the room, 12 by 9 by 3.2 m.
  Eigen::AlignedBox3d box;
  for (const Eigen::Vector3d& point : ReadCloud(folder_.Path("map.ply")).points)
    box.extend(point);
  EXPECT_LT((box.sizes() - Eigen::Vector3d(12, 9, 3.2)).norm(), 0.2);
}

TEST_F(Quadmap, FailsOnANamedWarningAfterWritingItsOutputs) {
  EXPECT_EQ(Map("--fail_on few_scan").status, 1);
  EXPECT_EQ(Map("--min_views 20 --fail_on few_scans").status, 4);
  EXPECT_EQ(Shell("test -s graph.yaml").status, 0);
  EXPECT_EQ(Map("--min_views 20 --fail_on odometry_jump").status, 0);
}

TEST_F(Quadmap, OneCommandGivesTheTrajectoryTheMeshAndAReport) {
  const CommandResult mapped = Shell(
      "quadmap --scans clouds --trajectory out.tum --mesh map.ply --report -");
  ASSERT_EQ(mapped.status, 0) << mapped.err;
  const nlohmann::json report = nlohmann::json::parse(mapped.out);
  EXPECT_EQ(report.at("parts"), 1);
  ASSERT_EQ(report.at("scans").size(), 9);
  EXPECT_EQ(report["scans"][4].at("tie"), "registered");
  EXPECT_GT(report["scans"][4].at("explained"), 0.5);
  EXPECT_LT(report["scans"][4].at("translation_sigma"), 0.01);
  EXPECT_LT(
      PositionError(OpenScans(folder_.Path("clouds"), folder_.Path("out.tum")),
                    folder_.Path("truth.tum"), true),
      0.003);
  EXPECT_EQ(Shell("test -s map.ply").status, 0);
}

TEST_F(Quadmap, ScansAreSimulatedAndMeasuredWithAConfig) {
  folder_.Write("sim.yaml", "poses: 2\n");
  folder_.Write("eval.yaml", "cell_size: 0.5\n");
  const CommandResult result = Shell(
      "quadsim --scans two --config sim.yaml >&2 && quadeval --scans "
      "two/clouds --poses two/truth.tum --format json --config eval.yaml");
  ASSERT_EQ(result.status, 0) << result.err;
  const nlohmann::json figures = nlohmann::json::parse(result.out);
  EXPECT_EQ(figures.at("scans"), 2);
  EXPECT_EQ(figures.at("cell_size"), 0.5);
}

TEST_F(Quadmap, MissingReturnsChangeNothing) {
  const auto results = [&] {
    return Map("--out - --quiet").out + Map("--report - --quiet").out +
           Shell("quadeval --scans clouds --poses truth.tum").out;
  };
  const std::string plain = results();
  ASSERT_THAT(plain, HasSubstr("explained"));
  for (const PosedScan& scan :
       OpenScans(folder_.Path("clouds"), folder_.Path("truth.tum")).scans) {
    Points organized;
    for (const Eigen::Vector3d& point : ReadScan(scan).points)
      organized.insert(organized.end(), {Eigen::Vector3d::Zero(), point});
    WriteCloud(scan.path, organized);
  }
  EXPECT_EQ(results(), plain);
}

TEST_F(Quadmap, AScanIsPlacedInAStoredMapThatStaysAsItIs) {
  // Only its pillars and pipes tell the room from its mirror image.
  ASSERT_EQ(Shell("quadsim --scans . --poses 9").status, 0);
  ASSERT_EQ(Map("--map_only --out stored.yaml").status, 0);
  const Graph stored = ReadGraph(folder_.Path("stored.yaml"));
  EXPECT_TRUE(stored.poses.empty());
  const CommandResult placed = Shell(
      "quadmap --scans clouds/000004.pcd --map stored.yaml --out placed.yaml");
  ASSERT_EQ(placed.status, 0) << placed.err;
  const Graph graph = ReadGraph(folder_.Path("placed.yaml"));
  const Rigid3 truth =
      ReadTrajectory(folder_.Path("truth.tum")).poses[4].world_from_pose;
  EXPECT_LT(
      StepBetween(truth, graph.poses.at(0).world_from_pose.value()).norm(),
      0.01)
      << placed.err;
  for (std::size_t i = 0; i < stored.landmarks.size(); ++i) {
    EXPECT_EQ(graph.landmarks.at(i).shape.position,
              stored.landmarks[i].shape.position);
  }
  EXPECT_EQ(Shell("quadopt placed.yaml --strict").status, 0);
  EXPECT_EQ(Shell("quadopt stored.yaml --mesh stored.ply").status, 0);
  EXPECT_THAT(
      Shell("quadmap --scans clouds --map stored.yaml --out stored.yaml").err,
      HasSubstr("would replace the stored map"));
}

TEST_F(Quadmap, EachRecordingNeedsItsOwnPoses) {
  const CommandResult result = Map("--scans clouds");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.err, HasSubstr("as many --poses"));
}

TEST_F(Quadmap, ASeedGivesTheSameBytesOnAnyCountOfThreads) {
  for (const std::string flags :
       {"--threads 1 --out a.yaml", "--threads 3 --out b.yaml",
        "--seed 2 --out c.yaml"}) {
    const CommandResult result = Map("--quiet " + flags);
    ASSERT_EQ(result.status, 0);
    EXPECT_EQ(result.err, "");
  }
  EXPECT_TRUE(folder_.Read("a.yaml") == folder_.Read("b.yaml"));
  EXPECT_FALSE(folder_.Read("a.yaml") == folder_.Read("c.yaml"));
}

TEST_F(Quadmap, AMountAndUtmCoordinatesKeepAMillimetre) {
  const Rigid3 body_from_sensor = {Eigen::Quaterniond(0.5, 0.5, 0.5, 0.5),
                                   {0.3, -0.1, 0.5}};
  const Rigid3 utm_from_room = {{1, 0, 0, 0}, {456789.5, 5412345.25, 300}};
  for (const char* name : {"odometry.tum", "truth.tum"}) {
    Trajectory trajectory = ReadTrajectory(folder_.Path(name));
    for (TimedPose& pose : trajectory.poses) {
      pose.world_from_pose =
          utm_from_room * pose.world_from_pose * Inverse(body_from_sensor);
    }
    WriteTrajectory(folder_.Path(name), trajectory);
  }
  ASSERT_EQ(Map("--mount 0.3,-0.1,0.5,0.5,0.5,0.5,0.5").status, 0);
  Graph graph = ReadGraph(folder_.Path("graph.yaml"));
  const ScanSequence solved = SolvedScans(
      OpenScans(folder_.Path("clouds"), folder_.Path("odometry.tum")), &graph);
  EXPECT_LT(PositionError(solved, folder_.Path("truth.tum"), false), 0.002);
  const std::vector<Surface> planes = LandmarksOf(graph, ShapeType::kPlane);
  EXPECT_TRUE(
      std::any_of(planes.begin(), planes.end(), [](const Surface& plane) {
        return std::abs(plane.origin.x() - 456795.5) < 0.001;
      }));
}

TEST_F(Quadmap, OneScanNeedsNoPosesAndKeepsEveryShape) {
  ASSERT_EQ(
      Shell("quadmap --scans clouds/000000.pcd && quadopt --graph graph.yaml")
          .status,
      0);
  const Graph graph = ReadGraph(folder_.Path("graph.yaml"));
  EXPECT_EQ(graph.poses.size(), 1);
  EXPECT_GE(graph.landmarks.size(), 8);
  EXPECT_EQ(graph.landmarks.size(), graph.observations.size());
}

TEST_F(Quadmap, TheCloudNamesEachPointsLandmark) {
  ASSERT_EQ(Map("--cloud map.ply --cloud_spacing 0.05").status, 0);
  ASSERT_EQ(Map("--cloud map.pcd --cloud_spacing 0.05").status, 0);
  const Graph graph = ReadGraph(folder_.Path("graph.yaml"));
  for (const auto& [name, record_bytes] :
       {std::pair{"map.ply", 19}, std::pair{"map.pcd", 20}}) {
    const Points points = ReadCloud(folder_.Path(name)).points;
    const std::string bytes = folder_.Read(name);
    const char* record =
        bytes.data() + bytes.size() - record_bytes * points.size();
    std::map<std::int32_t, std::string> colours;
    std::size_t labelled = 0;
    for (const Eigen::Vector3d& point : points) {
      std::int32_t id = 0;
      std::memcpy(&id, record + record_bytes - 4, 4);
      const std::string colour(record + 12, 3);
      ASSERT_EQ(colours.emplace(id, colour).first->second, colour);
      record += record_bytes;
      if (id < 0) continue;
      ++labelled;
      const Landmark& landmark = graph.landmarks.at(id);
      ASSERT_LT(std::abs(TaubinDistance(
                    SurfaceOf(landmark.shape, landmark.type), point)),
                0.07);
    }
    EXPECT_GT(labelled, 0.85 * points.size());
    EXPECT_EQ(colours.size(), graph.landmarks.size() + 1);
  }
}

TEST_F(Quadmap, ACloudWithNoSurfaceHasNoKnownNoise) {
  Points line;
  for (int i = 0; i < 2000; ++i) line.emplace_back(3, 0.002 * i, 1);
  WriteCloud(folder_.Path("line.pcd"), line);
  EXPECT_THAT(Shell("quadmap --scans line.pcd").err,
              HasSubstr("noise unknown"));
}

TEST_F(Quadmap, AnEmptyScanKeepsItsPoseWithAWarning) {
  WriteCloud(folder_.Path("clouds/000004.pcd"), {});
  const CommandResult result = Map("--quiet");
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.err, HasSubstr("000004.pcd: no shape"));
  EXPECT_EQ(ReadGraph(folder_.Path("graph.yaml")).poses.size(), 9);
}

TEST_F(Quadmap, BadInputIsNamedAndReplacesNothing) {
  folder_.Write("graph.yaml", "old");
  const auto expect_refusal = [&](const CommandResult& result, int status,
                                  const std::string& text) {
    EXPECT_EQ(result.status, status) << text;
    EXPECT_THAT(result.err, HasSubstr(text));
    EXPECT_EQ(folder_.Read("graph.yaml"), "old");
  };
  expect_refusal(Shell("quadmap"), 1, "--scans");
  expect_refusal(Map("--mount 1,2"), 1, "--mount");
  expect_refusal(Map("--out odometry.tum"), 1, "is an input");
  expect_refusal(Map("--cloud clouds/000001.pcd"), 1, "is an input");
  expect_refusal(Map("--cloud map.xyz"), 2, ".pcd or .ply");
  expect_refusal(Map("--cloud clouds/map.ply"), 1, "taken for a scan");
  expect_refusal(Map("--mesh ./clouds/../clouds/map.ply"), 1,
                 "taken for a scan");
  folder_.Write("own.yaml", "min_views: 3\n");
  expect_refusal(Map("--config own.yaml --out ./own.yaml"), 1,
                 "file of --config");
  folder_.Write("other.bag", "");
  expect_refusal(Map("--report other.bag"), 1, "is a recording");
  expect_refusal(Map("--control \"$(printf 'a\\033[2Jb')\""), 2, "a\\x1b[2Jb");
  expect_refusal(Shell("echo VERTEX_SE2 0 0 0 0 >a.g2o; quadopt a.g2o "
                       "--residuals special_nodes.csv"),
                 1, "read with the graph");
  expect_refusal(Map("--out none/graph.yaml"), 2, "none/graph.yaml");
  expect_refusal(Shell("quadsim --scans . --poses 5"), 2,
                 "would be left among");
  expect_refusal(Shell("quadsim --scene street"), 1, "without --scans");
  Shell("truncate -s 5000 clouds/000002.pcd clouds/000003.pcd");
  expect_refusal(Map(""), 2, "000002.pcd: the file is cut short");
  Shell("rm clouds/000002.pcd");
  expect_refusal(Map(""), 2, "odometry.tum: 9 poses do not match the 8 scans");
}

TEST(QuadmapConfig, HoldsEveryOptionAtItsDefault) {
  MappingOptions options;
  OptionTable table;
  AddMappingOptions(&options, &table);
  const auto defaults = table.Values();
  table.ReadConfig(QUADOPT_SOURCE_DIR "/config/quadmap.yaml");
  EXPECT_EQ(table.Values(), defaults);
  for (const Option& option : table.options()) {
    EXPECT_NE(option.given, option.retired) << option.name;
  }
}

}  // namespace
}  // namespace quadopt
