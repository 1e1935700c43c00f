#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <memory>

#include "command_line.h"
#include "fail_on.h"
#include "output_flags.h"
#include "process_tuning.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/export/residual_table.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/option_names.h"
#include "quadopt/io/report.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/solve/optimize.h"
#include "solve_console.h"
#include "view_flags.h"

namespace quadopt {
namespace {

struct Job {
  std::vector<std::string> graphs;
  std::string out;
  std::string trajectory;
  std::string report;
  std::string residuals;
  ViewFlags views;
  bool quiet = false;
  FailOn fail_on;
  ReadOptions read;
  Options solve;
};

void AddJobOptions(Job* job, OptionTable* table) {
  table->AddFile("graph", &job->graphs,
                 "the graph: .yaml, .json, .g2o or .txt; - is standard input. "
                 "Repeat it for several recordings");
  table->AddFile("out", &job->out,
                 "format by extension; - is standard output; by default "
                 "STEM.optimized.EXT here");
  table->AddFile("trajectory", &job->trajectory,
                 "also write the poses as TUM lines");
  table->AddFile("report", &job->report, "also write a JSON report");
  table->AddFile("residuals", &job->residuals,
                 "also write each measurement's error and chi2 as CSV");
  AddViewFlags(&job->views, table);
  AddSolveOptions(&job->solve, table);
  AddReadOptions(&job->read, table);
  job->fail_on.AddFlag(table);
  table->Add("quiet", &job->quiet, "print only warnings and errors");
}

std::string DefaultOutput(const std::string& graph) {
  if (graph == "-") return "-";
  const std::filesystem::path path(graph);
  return path.stem().string() + ".optimized" + path.extension().string();
}

std::vector<NamedOutput> OutputsOf(const Job& job) {
  return WithViewOutputs({{"out", job.out},
                          {"trajectory", job.trajectory},
                          {"report", job.report},
                          {"residuals", job.residuals}},
                         job.views);
}

bool WritesToStandardOutput(const Job& job) {
  const std::vector<NamedOutput> outputs = OutputsOf(job);
  return std::any_of(
      outputs.begin(), outputs.end(),
      [](const NamedOutput& output) { return output.path == "-"; });
}

// Before the solve, so that no work is lost to a typing error.
void CheckOutputs(const Job& job) {
  const std::vector<NamedOutput> outputs = OutputsOf(job);
  for (size_t i = 0; i < outputs.size(); ++i) {
    const auto& [flag, path] = outputs[i];
    if (path.empty()) continue;
    const auto is_replaced = [&path = path](const std::string& graph) {
      return graph != "-" && IsSameOutput(path, graph);
    };
    // One graph may be solved in place.
    if ((i > 0 || job.graphs.size() > 1) &&
        std::any_of(job.graphs.begin(), job.graphs.end(), is_replaced)) {
      throw UsageError(
          fmt::format("--{} would replace the graph; name another file", flag));
    }
  }
  CheckOutputFiles(outputs);
}

void WriteOutputs(const Job& job, const GraphFile& file, Summary* summary,
                  double read_seconds, PageExtras page) {
  const Stopwatch stopwatch;
  const auto out = OpenIfNamed(job.out);
  const auto trajectory = OpenIfNamed(job.trajectory);
  const auto report = OpenIfNamed(job.report);
  const auto residuals = OpenIfNamed(job.residuals);
  WriteGraph(file, out.get());
  if (residuals) {
    WriteResidualTable(Residuals(file.graph, job.solve, *summary),
                       residuals.get());
  }
  if (trajectory) WriteTrajectory(TrajectoryOf(file.graph), trajectory.get());
  page.title = file.graph.file;
  page.inputs = file.inputs;
  page.outcome = Name(summary->status);
  page.merged = summary->merged;
  const ViewFiles views = WriteViews(job.views, file.graph, job.solve, *summary,
                                     std::move(page), &summary->diagnostics);
  if (report)
    report->Write(
        ReportJson(*summary, read_seconds, stopwatch.Seconds(), file.inputs));
  OutputFile::CommitTogether({out.get(), trajectory.get(), views.mesh.get(),
                              views.html.get(), views.landmarks.get(),
                              residuals.get(), report.get()});
}

GraphFile ReadInputs(const Job& job) {
  if (std::count(job.graphs.begin(), job.graphs.end(), "-") > 1) {
    throw UsageError("standard input can give only one --graph");
  }
  GraphFile file = ReadGraphFiles(job.graphs, job.read);
  // The input's lines can no longer be copied to the output.
  if (job.solve.associate) file.source.reset();
  return file;
}

int Run(Job job) {
  if (job.graphs.empty())
    throw UsageError("--graph FILE is required, or the file alone");
  if (job.out.empty()) job.out = DefaultOutput(job.graphs[0]);
  if (job.read.keep_unknown_tags &&
      (job.graphs.size() > 1 || job.solve.associate)) {
    throw UsageError(
        "unknown tags cannot follow new ids, so --keep_unknown_tags goes with "
        "neither --associate nor a second --graph");
  }
  if (job.solve.associate && job.solve.max_iterations == 0) {
    throw UsageError(
        "--associate must solve the graph, so it needs --max_iterations above "
        "0");
  }
  job.read.strict = job.solve.strict;
  CheckOutputs(job);
  TuneProcessForOneSolve();

  const Stopwatch stopwatch;
  PageExtras page;
  GraphFile file = ReadInputs(job);
  const double read_seconds = stopwatch.Seconds();
  PrepareHeapFor(file.graph);
  if (!job.views.html.empty()) page.before = SceneryOf(file.graph);

  SolveConsole console(WritesToStandardOutput(job) ? stderr : stdout,
                       job.quiet);
  job.solve.on_progress = [&](const Progress& progress) {
    return console.Show(progress);
  };
  console.NoteInput(file.graph, job.solve.associate);
  // Text that comes back as text is copied from the input file.
  const bool rewrites_text =
      file.source &&
      GraphFormatOf(job.out).value_or(file.format) == GraphFormat::kText;
  job.solve.discard_observations =
      rewrites_text && !job.views.Any() && job.residuals.empty();
  Summary summary = Optimize(job.solve, &file.graph);
  summary.diagnostics.insert(summary.diagnostics.begin(),
                             file.diagnostics.begin(), file.diagnostics.end());
  if (job.solve.covariance && rewrites_text) {
    summary.diagnostics.push_back(
        {"covariances_not_written",
         "a text graph comes back with only its vertices changed; for the "
         "covariances, write .yaml"});
  }
  for (Diagnostic& each : DiagnosticsOnWriting(job.out, file))
    summary.diagnostics.push_back(std::move(each));
  SpellFlags(&summary.diagnostics);
  WriteOutputs(job, file, &summary, read_seconds, std::move(page));
  console.Summarize(summary, job.out);
  const bool done = summary.status == Status::kConverged ||
                    summary.status == Status::kConverted;
  return done ? job.fail_on.StatusAfter(summary.diagnostics)
              : kExitNotConverged;
}

}  // namespace
}  // namespace quadopt

int main(int argc, char** argv) {
  quadopt::Job job;
  quadopt::OptionTable table;
  quadopt::AddJobOptions(&job, &table);
  return quadopt::RunProgram(
      argc, argv,
      {"quadopt", "Optimizes a SLAM graph of poses and geometric primitives.",
       "quadopt --graph in.yaml --param decomposed", "graph"},
      &table, [&] { return quadopt::Run(job); });
}
