#include "solve_outputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "flag_spelling.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/export/residual_table.h"
#include "quadopt/io/report.h"
#include "quadopt/io/trajectory.h"
#include "regularizing.h"

namespace quadopt {
namespace {

std::vector<NamedOutput> NamedOutputs(const SolveOutputs& outputs) {
  return WithViewOutputs({{"out", outputs.out},
                          {"trajectory", outputs.trajectory},
                          {"report", outputs.report},
                          {"residuals", outputs.residuals}},
                         outputs.views);
}

void WarnOfWriting(const SolveOutputs& outputs, const GraphFile& file,
                   const Options& options, Diagnostics* diagnostics) {
  if (options.covariance && RewritesText(outputs, file)) {
    diagnostics->push_back(
        {"covariances_not_written",
         "a text graph comes back with only its vertices changed; for the "
         "covariances, write .yaml"});
  }
  for (Diagnostic& each : DiagnosticsOnWriting(outputs.out, file))
    diagnostics->push_back(std::move(each));
}

}  // namespace

void AddOutputFlags(SolveOutputs* outputs, OptionTable* table) {
  table->AddFile("out", &outputs->out,
                 "format by extension; - is standard output; by default "
                 "STEM.optimized.EXT here");
  table->AddFile("trajectory", &outputs->trajectory,
                 "also write the poses as TUM lines");
  table->AddFile("report", &outputs->report, "also write a JSON report");
  table->AddFile("residuals", &outputs->residuals,
                 "also write each measurement's error and chi2 as CSV");
  AddViewFlags(&outputs->views, table);
}

bool WritesToStandardOutput(const SolveOutputs& outputs) {
  const std::vector<NamedOutput> named = NamedOutputs(outputs);
  return std::any_of(named.begin(), named.end(), [](const NamedOutput& output) {
    return output.path == "-";
  });
}

void CheckOutputs(const SolveOutputs& outputs,
                  const std::vector<std::string>& graphs) {
  const std::vector<NamedOutput> named = NamedOutputs(outputs);
  for (size_t i = 0; i < named.size(); ++i) {
    const auto& [flag, path] = named[i];
    if (path.empty()) continue;
    const auto is_replaced = [&path = path](const std::string& graph) {
      return graph != "-" && IsSameOutput(path, graph);
    };
    for (const std::string& graph : graphs) {
      const std::string special =
          std::filesystem::path(graph).replace_filename("special_nodes.csv");
      if (IsSameOutput(path, graph + ".kernels") ||
          IsSameOutput(path, special)) {
        throw UsageError(fmt::format(
            "--{} names a file that is read with the graph; name another",
            flag));
      }
    }
    // One graph may be solved in place.
    if ((i > 0 || graphs.size() > 1) &&
        std::any_of(graphs.begin(), graphs.end(), is_replaced)) {
      throw UsageError(
          fmt::format("--{} would replace the graph; name another file", flag));
    }
  }
  CheckOutputFiles(named);
}

bool RewritesText(const SolveOutputs& outputs, const GraphFile& file) {
  return file.source &&
         GraphFormatOf(outputs.out).value_or(file.format) == GraphFormat::kText;
}

std::string WriteOutputs(const SolveOutputs& outputs, const GraphFile& file,
                         const Options& options, double read_seconds,
                         Scenery before,
                         const std::optional<Regularity>& regularity,
                         Summary* summary) {
  const Stopwatch stopwatch;
  const auto out = OpenIfNamed(outputs.out);
  const auto trajectory = OpenIfNamed(outputs.trajectory);
  const auto report = OpenIfNamed(outputs.report);
  const auto residuals = OpenIfNamed(outputs.residuals);
  if (out) {
    WarnOfWriting(outputs, file, options, &summary->diagnostics);
    WriteGraph(file, out.get());
  }
  SpellFlags(&summary->diagnostics);
  if (residuals) {
    WriteResidualTable(Residuals(file.graph, options, *summary),
                       residuals.get());
  }
  if (trajectory) WriteTrajectory(TrajectoryOf(file.graph), trajectory.get());
  PageExtras page;
  page.title = file.graph.file;
  page.inputs = file.inputs;
  page.outcome = Name(summary->status);
  page.merged = summary->merged;
  page.before = std::move(before);
  page.summary = summary;
  const ViewFiles views =
      WriteViews(outputs.views, file.graph, options, *summary,
                 {std::move(page), regularity, {}}, &summary->diagnostics);
  if (report) {
    report->Write(WithRegularity(
        ReportJson(*summary, read_seconds, stopwatch.Seconds(), file.inputs),
        regularity));
  }
  views.CommitWith(
      {out.get(), trajectory.get(), residuals.get(), report.get()});
  return views.description;
}

}  // namespace quadopt
