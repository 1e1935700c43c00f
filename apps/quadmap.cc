#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <memory>
#include <set>

#include "command_line.h"
#include "output_flags.h"
#include "process_tuning.h"
#include "quadopt/base/output_file.h"
#include "quadopt/extraction/ransac.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/mapping/build_map.h"
#include "quadopt/mapping/mapping_report.h"
#include "quadopt/mapping/rounded_graph.h"
#include "quadopt/mapping/stored_map.h"
#include "scan_flags.h"
#include "view_flags.h"

namespace quadopt {
namespace {

struct QuadmapFlags {
  ScanFlags input;
  std::string out = "graph.yaml";
  std::string cloud;
  std::string trajectory;
  ViewFlags views;
  std::string report;
  std::string map;
  bool map_only = false;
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

void PrintSummary(const MappingSummary& summary, const Graph& graph) {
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
  if (summary.deskewed_scans > 0) {
    fmt::print(stderr, "Scans deskewed by their points' times: {}.\n",
               summary.deskewed_scans);
  }
  if (summary.loops_closed + summary.parts_joined > 0) {
    fmt::print(stderr, "Loops closed: {}. Parts joined: {}.\n",
               summary.loops_closed, summary.parts_joined);
  }
  if (summary.odometry_rotation_sigma > 0) {
    fmt::print(
        stderr,
        "Odometry noise {:.2g} rad and {:.2g} m a step; error floor {:.2g} "
        "of the range.\n",
        summary.odometry_rotation_sigma, summary.odometry_translation_sigma,
        summary.error_floor_share);
  }
  PrintLandmarks(graph);
}

// Before the work, so that none is lost to a typing error.
void CheckOutputs(const QuadmapFlags& flags,
                  const std::vector<ScanSequence>& recordings) {
  const std::vector<NamedOutput> outputs =
      WithViewOutputs({{"cloud", flags.cloud},
                       {"out", flags.out},
                       {"trajectory", flags.trajectory},
                       {"report", flags.report}},
                      flags.views);
  for (const auto& [flag, path] : outputs) {
    if (path.empty()) continue;
    for (const ScanSequence& recording : recordings)
      RefuseToOverwriteScans(path, flags.input, recording);
    if (!flags.map.empty() && IsSameOutput(path, flags.map)) {
      throw UsageError(fmt::format(
          "--{} would replace the stored map; name another file", flag));
    }
  }
  CheckOutputFiles(outputs);
  if (!flags.cloud.empty()) CheckCloudWritable(flags.cloud);
}

// The path as the recordings' own poses had it.
Scenery OdometryScenery(const std::vector<ScanSequence>& recordings) {
  Scenery scenery;
  Id id = 0;
  for (const ScanSequence& recording : recordings) {
    for (size_t i = 0; i < recording.scans.size(); ++i, ++id) {
      if (recording.has_poses)
        scenery.path.push_back(
            {id, recording.scans[i].world_from_pose, i == 0});
    }
  }
  return scenery;
}

void WriteOutputs(const QuadmapFlags& flags, const MappingSummary& summary,
                  Graph graph, PageExtras page) {
  const auto out = OpenIfNamed(flags.out);
  const auto trajectory = OpenIfNamed(flags.trajectory);
  const auto report = OpenIfNamed(flags.report);
  RoundToNoise(summary.noise, summary.scale, &graph);
  if (trajectory) WriteTrajectory(TrajectoryOf(graph), trajectory.get());
  page.title = fmt::format("{}", fmt::join(flags.input.scans, " + "));
  page.outcome = "mapped";
  page.warnings = summary.warnings;
  for (const ScanFit& scan : summary.scans)
    page.scan_files.push_back(scan.file);
  const ViewFiles views =
      WriteViews(flags.views, graph, Options(), Summary(), std::move(page));
  if (report) report->Write(MappingReportJson(summary, graph));
  if (flags.map_only) {
    graph = LandmarksOfMainPart(graph, summary);
    RoundToNoise(summary.noise, summary.scale, &graph);
    for (Landmark& landmark : graph.landmarks) landmark.fixed = true;
  }
  if (out) WriteGraph(graph, out.get());
  OutputFile::CommitTogether({out.get(), trajectory.get(), views.mesh.get(),
                              views.html.get(), views.landmarks.get(),
                              report.get()});
  if (flags.quiet) return;
  fmt::print(stderr, "Wrote {}: {} poses, {} landmarks, {} observations.\n",
             flags.out, graph.poses.size(), graph.landmarks.size(),
             graph.observations.size());
}

int Run(const QuadmapFlags& flags) {
  if (flags.input.scans.empty()) {
    throw UsageError("give --scans: a bag, a folder of clouds, or one cloud");
  }
  if (flags.mapping.extraction.proposals == Proposals::kRansac &&
      !HasRansac()) {
    throw UsageError(
        "--proposals ransac needs a build with CGAL: install libcgal-dev, and "
        "configure with -DQUADOPT_WITH_CGAL=ON");
  }
  if (!flags.map.empty() && !flags.mapping.register_points) {
    throw UsageError(
        "--map places scans by their points, so it needs --register_points");
  }
  const std::vector<ScanSequence> recordings = OpenRecordings(flags.input);
  CheckOutputs(flags, recordings);
  const Graph stored_map = flags.map.empty() ? Graph() : ReadGraph(flags.map);
  Graph graph;
  LabelledCloud cloud;
  MappingSummary summary = MapRecordings(
      flags.mapping, recordings, flags.map.empty() ? nullptr : &stored_map,
      &graph, flags.quiet ? MappingProgress() : ShowProgress,
      flags.cloud.empty() && flags.views.html.empty() ? nullptr : &cloud);
  if (!flags.quiet) PrintSummary(summary, graph);
  if (flags.map_only && std::any_of(summary.scans.begin(), summary.scans.end(),
                                    [&](const ScanFit& scan) {
                                      return scan.part != summary.main_part;
                                    })) {
    summary.warnings.emplace_back(
        "--map_only leaves out the landmarks of the scans that could not be "
        "tied");
  }
  const std::vector<std::string> unprinted = summary.warnings;
  for (const ScanSequence& recording : recordings) {
    summary.warnings.insert(summary.warnings.end(), recording.warnings.begin(),
                            recording.warnings.end());
  }
  PageExtras page;
  page.before = OdometryScenery(recordings);
  page.cloud = &cloud.points;
  WriteOutputs(flags, summary, std::move(graph), std::move(page));
  if (!flags.cloud.empty()) WriteLabelledCloud(flags.cloud, cloud);
  for (const std::string& warning : unprinted) {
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
  table.AddFile("map", &flags.map,
                "place the scans in this stored map, which stays as it is");
  table.AddFile("out", &flags.out, "the graph");
  table
      .Add("map_only", &flags.map_only,
           "write the landmarks alone, fixed, to --out, with no poses or "
           "observations")
      .FlagOnly();
  table.AddFile("trajectory", &flags.trajectory,
                "also write the poses as TUM lines");
  AddViewFlags(&flags.views, &table);
  table.AddFile("report", &flags.report,
                "also write a JSON report on each scan");
  table.AddFile(
      "cloud", &flags.cloud,
      "the merged scans as .ply or .pcd, with each point's landmark and a "
      "colour");
  table.Add("quiet", &flags.quiet, "print only warnings and errors").FlagOnly();
  AddMappingOptions(&flags.mapping, &table);
  return RunProgram(
      argc, argv,
      {"quadmap", "turns a recording of scans into a map of shapes",
       "quadmap --scans drive.bag --trajectory out.tum --mesh map.ply\n"
       "quadmap --scans clouds/ --poses odometry.tum --out graph.yaml"},
      &table, [&] { return Run(flags); });
}
