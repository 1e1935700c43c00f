// One target for each reader, chosen by QUADOPT_FUZZ_READER. An input may be
// refused with an InputError; what is accepted must be sound.

#include <cmath>
#include <cstdio>
#include <map>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/control_points.h"
#include "quadopt/clouds/pose_matrices.h"
#include "quadopt/clouds/recordings/point_cloud2.h"
#include "quadopt/clouds/recordings/recording.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/option_names.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/solve/optimize.h"
#include "support/e57_pages.h"
#include "support/temporary_folder.h"
#include "support/yaml_outcome.h"

namespace quadopt {
namespace {

const TemporaryFolder& Scratch() {
  static const TemporaryFolder folder;
  return folder;
}

void Require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "failed: %s\n", what);
  std::abort();
}

template <typename Step>
void MustSucceed(const Step& step) {
  try {
    step();
  } catch (const InputError& error) {
    Require(false, error.what());
  }
}

// A digest of the input picks the options, so that all of them get their turn.
void SolveBriefly(std::string_view bytes, Graph* graph) {
  size_t digest = 0;
  for (const char byte : bytes) digest += static_cast<unsigned char>(byte);
  const auto pick = [&](size_t count) {
    const size_t choice = digest % count;
    digest /= count;
    return choice;
  };
  Options options;
  options.max_iterations = 3;
  options.parameterization = static_cast<Parameterization>(pick(3));
  options.covariance = pick(2) == 0;
  options.initialization = static_cast<Initialization>(pick(2));
  options.robust = static_cast<RobustLoss>(pick(4));
  options.weighting = static_cast<Weighting>(pick(2));
  const Summary summary = Optimize(options, graph);
  Require(std::isfinite(summary.initial_chi2), "the first chi2 is finite");
  Require(std::isfinite(summary.final_chi2), "the last chi2 is finite");
}

void FuzzGraph(const std::string& name, std::string_view bytes) {
  ReadOptions options;
  options.keep_unknown_tags = bytes.size() % 2 == 0;
  GraphFile file = ReadGraphFile(Scratch().Write(name, bytes), options);
  MustSucceed([&] {
    WriteGraph(Scratch().Path("first.yaml"), file.graph);
    WriteGraph(Scratch().Path("between.g2o"), file.graph);
    WriteGraph(Scratch().Path("second.yaml"),
               ReadGraph(Scratch().Path("between.g2o")));
  });
  // A planar pose's angle rounds, and its sigmas become information.
  Require(file.graph.planar ||
              Scratch().Read("first.yaml") == Scratch().Read("second.yaml"),
          "the text format loses nothing");
  SolveBriefly(bytes, &file.graph);
  MustSucceed([&] {
    WriteGraph(Scratch().Path("solved.g2o"), file);
    ReadGraph(Scratch().Path("solved.g2o"), options);
  });
}

void FuzzPlainRecords(std::string_view bytes) {
  const std::string path = Scratch().Write("in.yaml", bytes);
  Require(YamlOutcome(path, YamlParsing::kPlainRecordsDirectly) ==
              YamlOutcome(path, YamlParsing::kAllByYamlCpp),
          "plain records read as they do through yaml-cpp");
}

// The input is both of hdl_graph_slam's files beside a sound graph.
void FuzzSideFiles(std::string_view bytes) {
  Scratch().Write("in.g2o.kernels", bytes.substr(0, bytes.find('|')));
  Scratch().Write("special_nodes.csv", bytes.substr(bytes.find('|') + 1));
  FuzzGraph(
      "in.g2o",
      "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 0 0 0\nVERTEX_SE2 2 9 0 3\nFIX "
      "1\nEDGE_SE2 1 0 0 0 0\n"
      "EDGE_SE2 0 2 1 0 0\nEDGE_SE2 2 0 5 0 1\nEDGE_PRIOR_SE2_XY 2 1 1\n");
}

void FuzzConfig(std::string_view bytes) {
  ReadOptions read;
  Options solve;
  std::vector<std::string> levels;
  OptionTable table;
  AddReadOptions(&read, &table);
  table.Add("max_iterations", &solve.max_iterations, "", 0, 100);
  table.Add("default_sigma.size", &solve.default_size_sigma, "", 1e-9, 1e9);
  table.Add("levels", &levels, "");
  table.ReadConfig(Scratch().Write("config.yaml", bytes));
  Require(solve.max_iterations >= 0 && solve.default_size_sigma > 0,
          "options are in range");
}

void FuzzTrajectory(std::string_view bytes) {
  const Trajectory trajectory = ReadTrajectory(Scratch().Write("in", bytes));
  MustSucceed([&] {
    WriteTrajectory(Scratch().Path("out"), trajectory);
    Require(ReadTrajectory(Scratch().Path("out")).poses.size() ==
                trajectory.poses.size(),
            "every pose survives");
  });
}

void RequireSound(const Cloud& cloud) {
  Require(cloud.viewpoint.allFinite(), "the viewpoint is finite");
  for (const Eigen::Vector3d& point : cloud.points) {
    Require(point.allFinite(), "points are finite");
  }
  Require(cloud.times.empty() || cloud.times.size() == cloud.points.size(),
          "each point has a time, or none has");
  for (const float time : cloud.times) {
    Require(std::abs(time) < 10, "times are those of one sweep");
  }
}

void RequireSound(const Rigid3& pose) {
  Require(
      pose.translation.allFinite() && std::abs(pose.rotation.norm() - 1) < 1e-6,
      "poses are rigid");
}

template <Cloud (*Parse)(std::string_view, const std::string&)>
void FuzzCloud(std::string_view bytes) {
  RequireSound(Parse(bytes, "cloud"));
}

// The pages' checksums are made here, or no input would get past them.
void FuzzE57(std::string_view bytes) {
  const std::size_t section = std::min<std::size_t>(bytes.size(), 128);
  RequireSound(ReadCloud(Scratch().Write(
      "in.e57", E57Pages(bytes.substr(0, section), bytes.substr(section)))));
}

void FuzzPtx(std::string_view bytes) {
  RequireSound(ReadCloud(Scratch().Write("in.ptx", bytes)));
}

void FuzzControl(std::string_view bytes) {
  for (const ControlPoint& point :
       ReadControl(Scratch().Write("in.csv", bytes)).points)
    Require(point.position.allFinite() && point.sigma.minCoeff() > 0,
            "a point is sound");
}

void FuzzMatrices(std::string_view bytes) {
  const std::string path = Scratch().Write("poses.txt", bytes);
  if (!HoldsPoseMatrices(path)) return;
  for (const std::optional<Rigid3>& pose : ReadPoseMatrices(path)) {
    if (pose) RequireSound(*pose);
  }
}

void FuzzDepthImage(std::string_view bytes) {
  RequireSound(ParseDepthPng(bytes, "image", {4, 4, 1.5, 1.5}, 1000));
}

void FuzzIntrinsics(std::string_view bytes) {
  const Intrinsics camera = ReadIntrinsics(Scratch().Write("camera", bytes));
  Require(std::isfinite(camera.cx / camera.fx + camera.cy / camera.fy),
          "rays are finite");
}

void FuzzMessage(std::string_view bytes) {
  RequireSound(ParsePointCloud2(bytes, MessageEncoding::kCdr, "message"));
}

// The content tells the format, so the kinds of bag differ only in their seeds.
void FuzzBag(std::string_view bytes) {
  const std::string path = Scratch().Write("in.bag", bytes);
  for (const char* pose_topic : {"", "tf"}) {
    RecordingOptions options;
    options.pose_topic = pose_topic;
    const ScanSequence sequence = OpenRecording(path, "", options);
    Require(!sequence.scans.empty(), "there are scans");
    RequireSound(sequence.pose_from_sensor);
    for (const PosedScan& scan : sequence.scans) {
      Require(std::isfinite(scan.time.value_or(NAN)), "scans have times");
      RequireSound(scan.world_from_pose);
      RequireSound(ReadScan(scan));
    }
  }
}

using Target = void (*)(std::string_view);

Target ChosenTarget() {
  const std::map<std::string, Target> targets = {
      {"yaml", [](std::string_view bytes) { FuzzGraph("in.yaml", bytes); }},
      {"plain", FuzzPlainRecords},
      {"kernels", FuzzSideFiles},
      {"text", [](std::string_view bytes) { FuzzGraph("in.g2o", bytes); }},
      {"config", FuzzConfig},
      {"trajectory", FuzzTrajectory},
      {"pcd", FuzzCloud<ParsePcd>},
      {"ply", FuzzCloud<ParsePly>},
      {"kitti", FuzzCloud<ParseKittiBin>},
      {"las", FuzzCloud<ParseLas>},
      {"xyz", FuzzCloud<ParseXyz>},
      {"e57", FuzzE57},
      {"ptx", FuzzPtx},
      {"pts", FuzzCloud<ParsePts>},
      {"control", FuzzControl},
      {"matrices", FuzzMatrices},
      {"png", FuzzDepthImage},
      {"intrinsics", FuzzIntrinsics},
      {"cdr", FuzzMessage},
      {"ros1", FuzzBag},
      {"mcap", FuzzBag},
      {"sqlite", FuzzBag}};
  const char* name = std::getenv("QUADOPT_FUZZ_READER");
  Require(name != nullptr && targets.count(name) == 1,
          "QUADOPT_FUZZ_READER names a reader");
  return targets.at(name);
}

}  // namespace
}  // namespace quadopt

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  static const quadopt::Target target = quadopt::ChosenTarget();
  try {
    target({reinterpret_cast<const char*>(data), size});
  } catch (const quadopt::InputError&) {
    // Refusing is a right answer.
  }
  return 0;
}
