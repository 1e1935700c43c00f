#include <algorithm>
#include <filesystem>

#include "command_line.h"
#include "fail_on.h"
#include "process_tuning.h"
#include "quadopt/as_built/documents/descriptions.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/option_names.h"
#include "quadopt/solve/optimize.h"
#include "regularizing.h"
#include "solve_console.h"
#include "solve_outputs.h"

namespace quadopt {
namespace {

struct Job {
  std::vector<std::string> graphs;
  SolveOutputs outputs;
  bool regularize = false;
  bool quiet = false;
  FailOn fail_on;
  ReadOptions read;
  Options solve;
};

void AddJobOptions(Job* job, OptionTable* table) {
  table->AddFile("graph", &job->graphs,
                 "the graph: .yaml, .json, .g2o or .txt; - is standard input. "
                 "Repeat it for several recordings");
  AddOutputFlags(&job->outputs, table);
  AddSolveOptions(&job->solve, table);
  AddRegularizeFlag(&job->regularize, table);
  AddReadOptions(&job->read, table);
  job->fail_on.AddFlag(table);
  table->Add("quiet", &job->quiet, "print only warnings and errors");
}

std::string DefaultOutput(const std::string& graph) {
  if (graph == "-") return "-";
  const std::filesystem::path path(graph);
  return path.stem().string() + ".optimized" + path.extension().string();
}

GraphFile ReadInputs(const Job& job) {
  if (std::count(job.graphs.begin(), job.graphs.end(), "-") > 1) {
    throw UsageError("standard input can give only one --graph");
  }
  GraphFile file = ReadGraphFiles(job.graphs, job.read);
  // The input's lines can no longer be copied to the output.
  if (job.solve.associate || job.regularize) file.source.reset();
  return file;
}

int Run(Job job) {
  if (job.graphs.empty())
    throw UsageError("--graph FILE is required, or the file alone");
  SolveOutputs& outputs = job.outputs;
  if (outputs.out.empty()) outputs.out = DefaultOutput(job.graphs[0]);
  if (job.read.keep_unknown_tags &&
      (job.graphs.size() > 1 || job.solve.associate || job.regularize)) {
    throw UsageError(
        "unknown tags cannot go into a graph that is written anew, so "
        "--keep_unknown_tags goes with none of --associate, --regularize and a "
        "second --graph");
  }
  if (job.regularize && job.solve.parameterization == Parameterization::kFull) {
    throw UsageError(
        "--regularize relates shapes, which --param full does not keep; use "
        "another");
  }
  if ((job.solve.associate || job.regularize) &&
      job.solve.max_iterations == 0) {
    throw UsageError(
        std::string(job.regularize ? "--regularize" : "--associate") +
        " must solve the graph, so it needs --max_iterations above 0");
  }
  job.read.strict = job.solve.strict;
  // Before the solve, so that no work is lost to a typing error.
  CheckOutputs(outputs, job.graphs);
  TuneProcessForOneSolve();

  const Stopwatch stopwatch;
  GraphFile file = ReadInputs(job);
  const double read_seconds = stopwatch.Seconds();
  PrepareHeapFor(file.graph);
  Scenery before =
      outputs.views.html.empty() ? Scenery() : SceneryOf(file.graph);

  SolveConsole console(WritesToStandardOutput(outputs) ? stderr : stdout,
                       job.quiet);
  job.solve.on_progress = [&](const Progress& progress) {
    return console.Show(progress);
  };
  console.NoteInput(file.graph, job.solve.associate);
  job.solve.discard_observations = RewritesText(outputs, file) &&
                                   !outputs.views.Any() && !job.regularize &&
                                   outputs.residuals.empty();
  Summary summary = Optimize(job.solve, &file.graph);
  std::optional<Regularity> regularity;
  std::string findings;
  // Away from the optimum, covariances would prove nothing.
  if (job.regularize && summary.status == Status::kConverged) {
    regularity = Regularize(job.solve, outputs.views.up, &file.graph, &summary);
    AppendAll(&regularity->diagnostics, &summary.diagnostics);
    findings = Describe(*regularity);
  }
  summary.diagnostics.insert(summary.diagnostics.begin(),
                             file.diagnostics.begin(), file.diagnostics.end());
  findings += WriteOutputs(outputs, file, job.solve, read_seconds,
                           std::move(before), regularity, &summary);
  console.Summarize(summary, findings, outputs.out);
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
