#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <map>
#include <set>

#include "command_line.h"
#include "process_tuning.h"
#include "quadopt/base/output_file.h"
#include "quadopt/extraction/ransac.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/mapping/build_map.h"
#include "scan_flags.h"

namespace quadopt {
namespace {

struct QuadmapFlags {
  ScanFlags input;
  std::string out = "graph.yaml";
  std::string cloud;
  bool quiet = false;
  MappingOptions mapping;
};

// A terminal gets a bar that redraws itself, and a log a line for each quarter.
void ShowProgress(const char* stage, int done, int total) {
  constexpr int kWidth = 30;
  const bool terminal = isatty(STDERR_FILENO) != 0;
  if (!terminal && 4 * done / total == 4 * (done - 1) / total) return;
  const int filled = kWidth * done / total;
  fmt::print(stderr, "{:<10} [{}{}] {}/{}{}", stage, std::string(filled, '#'),
             std::string(kWidth - filled, '.'), done, total,
             terminal && done < total ? '\r' : '\n');
}

void PrintLandmarks(const Graph& graph) {
  constexpr int kRowsForEachType = 8;
  std::map<Id, std::set<Id>> viewers;
  std::map<Id, std::int64_t> points;
  for (const Observation& observation : graph.observations) {
    viewers[observation.landmark].insert(observation.pose);
    points[observation.landmark] += observation.points.value_or(0);
  }
  std::map<ShapeType, std::vector<const Landmark*>> by_type;
  for (const Landmark& landmark : graph.landmarks) {
    by_type[landmark.type].push_back(&landmark);
  }
  const auto triple = [](const std::optional<Eigen::Vector3d>& v) {
    return v ? fmt::format("{:7.3f} {:7.3f} {:7.3f}", v->x(), v->y(), v->z())
             : "";
  };
  for (auto& [type, landmarks] : by_type) {
    fmt::print(stderr, "{} {}{}\n{:>6} {:>5} {:>8}  {:>23}  {:>23}{}\n",
               landmarks.size(), Name(type), landmarks.size() == 1 ? "" : "s",
               "id", "views", "points", "position",
               type == ShapeType::kPlane    ? "normal"
               : type == ShapeType::kSphere ? ""
                                            : "axis",
               type == ShapeType::kPlane ? "" : "    size");
    const int unlisted = static_cast<int>(landmarks.size()) - kRowsForEachType;
    if (unlisted > 0) landmarks.resize(kRowsForEachType);
    for (const Landmark* landmark : landmarks) {
      fmt::print(stderr, "{:6} {:5} {:8}  {}  {:23}{:8.3f}\n", landmark->id,
                 viewers[landmark->id].size(), points[landmark->id],
                 triple(landmark->shape.position),
                 triple(landmark->shape.direction),
                 fmt::join(landmark->shape.size, ""));
    }
    if (unlisted > 0) fmt::print(stderr, "   and {} smaller\n", unlisted);
  }
}

void PrintSummary(const MappingSummary& summary, const Graph& graph,
                  const std::string& out) {
  fmt::print(
      stderr,
      "{} of {} scans gave {} segments from {} points; scale {:.3g} m, "
      "noise {}.\n",
      summary.keyframes, graph.poses.size(), summary.segments, summary.points,
      summary.scale,
      summary.noise > 0 ? fmt::format("{:.2g} m", summary.noise) : "unknown");
  if (summary.merged_clouds > 0) {
    fmt::print(stderr, "Clouds with no one viewpoint, taken as merged: {}.\n",
               summary.merged_clouds);
  }
  if (summary.placed_scans > 0) {
    fmt::print(stderr, "Scans placed on those shapes: {}.\n",
               summary.placed_scans);
  }
  if (graph.poses.size() > 1) {
    fmt::print(
        stderr,
        "Odometry noise {:.2g} rad and {:.2g} m a step; error floor {:.2g} "
        "of the range.\n",
        summary.odometry_rotation_sigma, summary.odometry_translation_sigma,
        summary.error_floor_share);
  }
  PrintLandmarks(graph);
  fmt::print(stderr, "Wrote {}: {} poses, {} landmarks, {} observations.\n",
             out, graph.poses.size(), graph.landmarks.size(),
             graph.observations.size());
}

int Run(const QuadmapFlags& flags) {
  if (flags.input.scans.empty()) {
    throw UsageError("give --scans: a folder of clouds, or one cloud");
  }
  if (flags.mapping.extraction.proposals == Proposals::kRansac &&
      !HasRansac()) {
    throw UsageError(
        "--proposals ransac needs a build with CGAL: install libcgal-dev, and "
        "configure with -DQUADOPT_WITH_CGAL=ON");
  }
  const bool with_cloud = !flags.cloud.empty();
  if (with_cloud && IsSameOutput(flags.cloud, flags.out)) {
    throw UsageError("--cloud and --out name the same file");
  }
  const ScanSequence sequence = OpenScans(flags.input);
  RefuseToOverwriteScans(flags.out, flags.input, sequence);
  CheckWritable(flags.out);
  if (with_cloud) {
    RefuseToOverwriteScans(flags.cloud, flags.input, sequence);
    CheckCloudWritable(flags.cloud);
  }
  Graph graph;
  LabelledCloud cloud;
  const MappingSummary summary =
      BuildMap(flags.mapping, sequence, &graph,
               flags.quiet ? MappingProgress() : ShowProgress,
               with_cloud ? &cloud : nullptr);
  WriteGraph(flags.out, graph);
  if (with_cloud) WriteLabelledCloud(flags.cloud, cloud);
  if (!flags.quiet) PrintSummary(summary, graph, flags.out);
  for (const std::string& warning : summary.warnings) {
    fmt::print(stderr, "warning: {}\n", warning);
  }
  return kExitDone;
}

}  // namespace
}  // namespace quadopt

int main(int argc, char** argv) {
  quadopt::TuneProcessForOneSolve();
  quadopt::QuadmapFlags flags;
  quadopt::OptionTable table;
  AddScanFlags(&flags.input, &table);
  table.Add("out", &flags.out, "the graph").FlagOnly().Placeholder("FILE");
  table
      .Add("cloud", &flags.cloud,
           "the merged scans as .ply or .pcd, with each point's landmark and a "
           "colour")
      .FlagOnly()
      .Placeholder("FILE");
  table.Add("quiet", &flags.quiet, "print only warnings and errors").FlagOnly();
  AddMappingOptions(&flags.mapping, &table);
  return RunProgram(
      argc, argv,
      {"quadmap", "turns scans and odometry into a graph of shapes",
       "quadmap --scans clouds/ --poses odometry.tum --out graph.yaml\n"
       "quadopt --graph graph.yaml --trajectory out.tum --mesh map.ply"},
      &table, [&] { return Run(flags); });
}
