#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "command_line.h"
#include "fail_on.h"
#include "mapping_console.h"
#include "output_flags.h"
#include "process_tuning.h"
#include "quadopt/as_built/documents/descriptions.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/output_file.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/mapping/mapper.h"
#include "quadopt/mapping/mapping_summary.h"
#include "quadopt/mapping/rounded_graph.h"
#include "quadopt/mapping/stored_map.h"
#include "regularizing.h"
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
  std::string control;
  bool map_only = false;
  bool regularize = false;
  bool quiet = false;
  FailOn fail_on;
  MappingOptions mapping;
};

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
    if (IsSameOutput(path, flags.control)) {
      throw UsageError(fmt::format(
          "--{} would replace the control points; name another file", flag));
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

std::optional<Eigen::Vector3d> KnownUp(const QuadmapFlags& flags,
                                       const MappingSummary& summary) {
  const bool has_z_up = summary.frame == MapFrame::kLevel ||
                        summary.frame == MapFrame::kEastNorthUp ||
                        summary.frame == MapFrame::kControl;
  if (flags.views.up || !has_z_up) return flags.views.up;
  return Eigen::Vector3d::UnitZ();
}

Regularity RegularizeMap(const QuadmapFlags& flags, Graph* graph,
                         MappingSummary* summary) {
  Options options;
  options.threads = 1;
  options.explain_fit = false;
  Summary solve;
  Regularity regularity =
      Regularize(options, KnownUp(flags, *summary), graph, &solve);
  AppendAll(&regularity.diagnostics, &summary->diagnostics);
  if (solve.status != Status::kConverged) {
    summary->diagnostics.push_back(
        {"map_not_converged",
         "the solve with the added relations did not converge (" +
             solve.stop_reason + "); map without `regularize`"});
  }
  return regularity;
}

// Returns the diagnostics that the views added.
Diagnostics WriteOutputs(const QuadmapFlags& flags, MappingSummary summary,
                         Graph graph, const LabelledCloud& cloud,
                         ViewExtras extras) {
  PageExtras& page = extras.page;
  const auto out = OpenIfNamed(flags.out);
  const auto trajectory = OpenIfNamed(flags.trajectory);
  const auto report = OpenIfNamed(flags.report);
  const auto merged = OpenIfNamed(flags.cloud);
  if (merged) WriteLabelledCloud(cloud, merged.get());
  RoundToNoise(summary.noise, summary.scale, &graph);
  if (trajectory) WriteTrajectory(TrajectoryOf(graph), trajectory.get());
  page.title = fmt::format("{}", fmt::join(flags.input.scans, " + "));
  page.outcome = "mapped";
  for (const Diagnostic& each : summary.diagnostics) {
    if (each.code == "map_not_converged") page.outcome = "not_converged";
  }
  SpellFlags(&summary.diagnostics);
  const size_t known = summary.diagnostics.size();
  for (const ScanFit& scan : summary.scans)
    page.scan_files.push_back(scan.file);
  const std::optional<Regularity> regularity = extras.regularity;
  ViewFlags shown = flags.views;
  shown.up = KnownUp(flags, summary);
  const ViewFiles views = WriteViews(shown, graph, Options(), Summary(),
                                     std::move(extras), &summary.diagnostics);
  if (report)
    report->Write(
        WithRegularity(MappingReportJson(summary, graph), regularity));
  if (flags.map_only) {
    graph = LandmarksOfMainPart(graph);
    RoundToNoise(summary.noise, summary.scale, &graph);
    for (Landmark& landmark : graph.landmarks) landmark.fixed = true;
  }
  if (out) WriteGraph(graph, out.get());
  views.CommitWith({out.get(), trajectory.get(), merged.get(), report.get()});
  if (!flags.quiet) {
    Tell("{}Wrote {}: {} poses, {} landmarks, {} observations.\n",
         views.description, flags.out, graph.poses.size(),
         graph.landmarks.size(), graph.observations.size());
  }
  return {summary.diagnostics.begin() + known, summary.diagnostics.end()};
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
  const std::vector<ScanSequence> recordings = OpenRecordings(flags.input);
  CheckOutputs(flags, recordings);
  const Graph stored_map = flags.map.empty() ? Graph() : ReadGraph(flags.map);
  MappingOptions options = flags.mapping;
  if (!flags.control.empty()) options.control = ReadControl(flags.control);
  ViewExtras extras;
  if (flags.regularize) {
    options.refine = [&](Graph* graph, MappingSummary* summary) {
      extras.regularity = RegularizeMap(flags, graph, summary);
    };
  }
  Graph graph;
  LabelledCloud cloud;
  MappingSummary summary = MapRecordings(
      options, recordings, flags.map.empty() ? nullptr : &stored_map, &graph,
      flags.quiet ? MappingProgress() : ShowProgress,
      flags.cloud.empty() && flags.views.html.empty() ? nullptr : &cloud);
  if (!flags.quiet) {
    PrintSummary(summary, graph);
    if (extras.regularity) Tell("{}", Describe(*extras.regularity));
    const bool is_placed = std::any_of(
        summary.scans.begin(), summary.scans.end(),
        [&](const ScanFit& scan) { return scan.part == summary.main_part; });
    if (!flags.map.empty()) {
      Tell("{}", is_placed ? Describe(summary.changes)
                           : "No scan was placed in the stored map, so nothing "
                             "was compared.\n");
    }
  }
  if (flags.map_only && std::any_of(summary.scans.begin(), summary.scans.end(),
                                    [&](const ScanFit& scan) {
                                      return scan.part != summary.main_part;
                                    })) {
    summary.diagnostics.push_back(
        {"parts_left_out",
         "--map_only leaves out the landmarks of the scans that could not be "
         "tied"});
  }
  Diagnostics unprinted = summary.diagnostics;
  for (const ScanSequence& recording : recordings) {
    summary.diagnostics.insert(summary.diagnostics.end(),
                               recording.diagnostics.begin(),
                               recording.diagnostics.end());
  }
  if (!options.control) extras.page.before = OdometryScenery(recordings);
  extras.page.cloud = &cloud.points;
  extras.changes = summary.changes;
  Diagnostics all = summary.diagnostics;
  for (const Diagnostic& each :
       WriteOutputs(flags, std::move(summary), std::move(graph), cloud,
                    std::move(extras))) {
    unprinted.push_back(each);
    all.push_back(each);
  }
  for (const Diagnostic& each : unprinted) PrintWarning(each);
  return flags.fail_on.StatusAfter(all);
}

}  // namespace
}  // namespace quadopt

int main(int argc, char** argv) {
  quadopt::TuneProcessForOneSolve();
  quadopt::QuadmapFlags flags;
  quadopt::OptionTable table;
  AddScanFlags(&flags.input, &table);
  AddPriorFlags(&flags.input, &table);
  table.AddFile("map", &flags.map,
                "place the scans in this stored map, which stays as it is");
  table.AddFile("control", &flags.control,
                "a table of sphere targets in the site's coordinates, which "
                "the map is solved in");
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
  table.AddFile("cloud", &flags.cloud,
                "the merged scans as .las, .ply or .pcd, with each point's "
                "landmark and a "
                "colour");
  quadopt::AddRegularizeFlag(&flags.regularize, &table);
  flags.fail_on.AddFlag(&table);
  table.Add("quiet", &flags.quiet, "print only warnings and errors").FlagOnly();
  AddMappingOptions(&flags.mapping, &table);
  return RunProgram(
      argc, argv,
      {"quadmap", "turns a recording of scans into a map of shapes",
       "quadmap --scans drive.bag --trajectory out.tum --mesh map.ply\n"
       "quadmap --scans clouds/ --poses odometry.tum --out graph.yaml"},
      &table, [&] { return Run(flags); });
}
