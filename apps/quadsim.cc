#include <fmt/format.h>
#include <fmt/ranges.h>

#include <deque>
#include <filesystem>

#include "command_line.h"
#include "quadopt/base/words.h"
#include "quadopt/graph/edit.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/sim/simulation_options.h"
#include "quadsim_graph.h"
#include "quadsim_scans.h"

namespace quadopt {
namespace {

struct QuadsimFlags {
  std::string out = "world.yaml";
  std::string truth;
  std::string clean_truth;
  std::string wrong_list;
  std::string same_list;
  SimulationOptions simulation;
  RedrawFlags redraw;
  ScanSimulationFlags scans;
};

void AddFlags(QuadsimFlags* flags, OptionTable* table) {
  table->AddFile("out", &flags->out, "the graph: .yaml, or .g2o for text");
  table->AddFile("truth", &flags->truth,
                 "the graph with its true values, or as .tum the true poses "
                 "(default <stem>.truth.<ext> beside the graph)");
  table
      ->AddFile(
          "clean_truth", &flags->clean_truth,
          "the true graph with true ids, and without its wrong measurements")
      .Advanced();
  table
      ->AddFile("wrong_list", &flags->wrong_list,
                "the indices of the wrong measurements, as JSON")
      .Advanced();
  table
      ->AddFile("same_list", &flags->same_list,
                "the sets of ids that are one landmark, as JSON")
      .Advanced();
  AddSimulationOptions(&flags->simulation, table);
  AddRedrawFlags(&flags->redraw, table);
  AddScanSimulationFlags(&flags->scans, table);
}

// Nothing beside a stream, such as standard output.
std::string TruthBeside(const std::string& out) {
  std::filesystem::path path(out);
  std::error_code ignored;
  if (out == "-" || StartsWith(out, "/dev/") || is_other(path, ignored))
    return "";
  return path.replace_extension(".truth" + path.extension().string());
}

// The files of one run, which appear together or not at all.
class Outputs {
 public:
  // Null for an empty path.
  OutputFile* Open(const std::string& path) {
    if (path.empty()) return nullptr;
    for (const OutputFile& file : files_) {
      if (IsSameOutput(file.path(), path)) {
        throw UsageError(fmt::format("two outputs go to {}; name another file",
                                     Quoted(path)));
      }
    }
    return opened_.emplace_back(&files_.emplace_back(path));
  }

  void Commit() { OutputFile::CommitTogether(opened_); }

 private:
  std::deque<OutputFile> files_;
  std::vector<OutputFile*> opened_;
};

void WriteGraphOrPoses(const Graph& graph, OutputFile* file) {
  if (ExtensionOf(file->path()) == ".tum") {
    WriteTrajectory(TrajectoryOf(graph), file);
  } else {
    WriteGraph(graph, file);
  }
}

void WriteWrongList(const Simulation& simulation, OutputFile* file) {
  file->Write(fmt::format("{{\"observations\": [{}],\n \"odometry\": [{}]}}\n",
                          fmt::join(simulation.wrong_observations, ", "),
                          fmt::join(simulation.wrong_loop_closures, ", ")));
}

Simulation SimulateOrRefuse(const QuadsimFlags& flags,
                            const OptionTable& table) {
  SimulationOptions options = flags.simulation;
  if (!flags.redraw.graph.empty())
    return RedrawGraph(flags.redraw, options.seed, table);
  if (table.Given("values") || table.Given("rejected"))
    throw UsageError("--values and --rejected have no effect without --graph");
  ShapeNoise& shapes = options.observation_noise;
  for (double* sigma :
       {&shapes.rotation, &shapes.translation, &shapes.size,
        &options.odometry_noise.rotation, &options.odometry_noise.translation})
    *sigma *= flags.redraw.noise;
  try {
    return Simulate(options);
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
}

int Run(const QuadsimFlags& flags, const OptionTable& table) {
  CheckSimulationMode(table);
  if (!flags.scans.folder.empty()) {
    return SimulateScans(flags.scans, flags.simulation, table);
  }
  Outputs outputs;
  OutputFile* out = outputs.Open(flags.out);
  OutputFile* truth =
      outputs.Open(flags.truth.empty() ? TruthBeside(flags.out) : flags.truth);
  OutputFile* clean_truth = outputs.Open(flags.clean_truth);
  OutputFile* wrong_list = outputs.Open(flags.wrong_list);
  OutputFile* same_list = outputs.Open(flags.same_list);
  const Simulation simulation = SimulateOrRefuse(flags, table);
  const Graph& graph = simulation.graph;
  WriteGraphOrPoses(graph, out);
  if (truth != nullptr) WriteGraphOrPoses(simulation.truth, truth);
  if (clean_truth != nullptr) {
    Graph clean = CleanTruth(simulation);
    MergeLandmarks(SameLandmarks(flags.simulation), &clean);
    WriteGraphOrPoses(clean, clean_truth);
  }
  if (wrong_list != nullptr) WriteWrongList(simulation, wrong_list);
  if (same_list != nullptr)
    same_list->Write(fmt::format("{}\n", SameLandmarks(flags.simulation)));
  outputs.Commit();
  Tell(
      "Wrote {}{}: {} poses, {} landmarks, {} observations, {} odometry "
      "edges; {} measurements are wrong.\n",
      flags.out, truth == nullptr ? "" : " and " + truth->path(),
      graph.poses.size(), graph.landmarks.size(), graph.observations.size(),
      graph.odometry.size(),
      simulation.wrong_observations.size() +
          simulation.wrong_loop_closures.size());
  return kExitDone;
}

}  // namespace
}  // namespace quadopt

int main(int argc, char** argv) {
  quadopt::QuadsimFlags flags;
  quadopt::OptionTable table;
  AddFlags(&flags, &table);
  return RunProgram(
      argc, argv,
      {"quadsim", "writes a synthetic graph and its ground truth",
       "quadsim --seed 7 --initial_noise H --out world.yaml\n"
       "quadsim --world building --poses 10000 --odometry --out large.g2o\n"
       "quadsim --graph mine.g2o --noise 2 --out noisier.g2o\n"
       "quadsim --scans demo --scene room"},
      &table, [&] { return Run(flags, table); });
}
