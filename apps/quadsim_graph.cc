#include "quadsim_graph.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/words.h"
#include "quadopt/eval/evaluation.h"
#include "quadopt/geometry/planar.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/labels.h"
#include "quadopt/graph/references.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/sim/redraw.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

Summary ReadRejected(const std::string& path) {
  Summary summary;
  if (path.empty()) return summary;
  try {
    const auto report = nlohmann::json::parse(ReadText(path));
    report.at("rejected").get_to(summary.rejected);
    for (const MeasurementKind* kind : MeasurementKinds()) {
      const std::string key = fmt::format("rejected_{}", kind->names.list);
      if (report.contains(key))
        report[key].get_to(Rejected(&summary, kind->names.list));
    }
  } catch (const nlohmann::json::exception& error) {
    throw InputError(path, 0,
                     std::string("is no report of quadopt: ") + error.what());
  }
  return summary;
}

// Gives the graph the values that `source` has, and fixes those: by id from a
// graph, and by time or else by order from a trajectory.
void FixAt(const PoseSource& source, Graph* graph) {
  const auto fix = [](const Rigid3& value, Pose* pose) {
    pose->world_from_pose = value;
    pose->fixed = true;
  };
  if (source.graph) {
    const IdIndex poses(graph->poses);
    for (const Pose& pose : source.graph->poses) {
      if (poses[pose.id] >= 0 && pose.world_from_pose)
        fix(*pose.world_from_pose, &graph->poses[poses[pose.id]]);
    }
    const IdIndex landmarks(graph->landmarks);
    const auto shapes = LandmarkShapes(*source.graph);
    for (size_t i = 0; i < shapes.size(); ++i) {
      const int place = landmarks[source.graph->landmarks[i].id];
      if (place < 0 || !shapes[i]) continue;
      graph->landmarks[place].shape = ToRecord(*shapes[i]);
      graph->landmarks[place].fixed = true;
    }
    return;
  }
  std::map<double, Rigid3> by_time;
  for (const TimedPose& row : source.trajectory.poses)
    by_time[row.time] = row.world_from_pose;
  const std::unordered_set<Id> mounts = MountIds(*graph);
  std::map<Id, Pose*> path;
  for (Pose& pose : graph->poses) {
    if (!pose.auxiliary && mounts.count(pose.id) == 0) path[pose.id] = &pose;
  }
  const double slack = EvaluationOptions().max_time_difference;
  double place = 0;
  for (const auto& [id, pose] : path) {
    const double time =
        source.trajectory.has_times ? pose->time.value_or(id) : place++;
    const auto row = by_time.lower_bound(time - slack);
    if (row == by_time.end() || row->first > time + slack) {
      throw InputError(source.file, 0,
                       fmt::format("has no row for pose {}, whose time is {}",
                                   Label(*pose), time));
    }
    fix(graph->planar ? Flattened(row->second) : row->second, pose);
  }
}

// The graph with the values of `path`, and with its own solution for the rest.
Graph TruthOf(const Graph& graph, const std::string& path,
              const Summary& solved) {
  Graph fitted = graph;
  for (const MeasurementKind* kind : MeasurementKinds()) {
    const std::vector<int>& wrong = Rejected(solved, kind->names.list);
    if (!wrong.empty() &&
        (wrong.front() < 0 || wrong.back() >= kind->Count(graph) ||
         !std::is_sorted(wrong.begin(), wrong.end(), std::less_equal<>())))
      throw InputError(graph.file, 0,
                       "the report of rejections is of another graph");
    kind->Erase(wrong, &fitted);
  }
  if (!path.empty()) FixAt(ReadPoseSource(path), &fitted);
  Options options;
  options.explain_fit = false;
  Optimize(options, &fitted);
  Graph truth = graph;
  for (size_t i = 0; i < truth.poses.size(); ++i)
    truth.poses[i].world_from_pose = fitted.poses[i].world_from_pose;
  for (size_t i = 0; i < truth.landmarks.size(); ++i)
    truth.landmarks[i].shape = fitted.landmarks[i].shape;
  return truth;
}

// The file's guesses, moved so that the first pose meets its true value. What
// is fixed stays true.
void RestoreGuesses(Graph guessed, Graph* graph) {
  const std::unordered_set<Id> mounts = MountIds(*graph);
  const Id first = PosesOnPath(*graph).at(0)->id;
  const int place = IdIndex(graph->poses)[first];
  const Rigid3 truth = Normalized(*graph->poses[place].world_from_pose);
  const Rigid3 move =
      truth *
      Inverse(Normalized(guessed.poses[place].world_from_pose.value_or(truth)));
  MoveValues(Mapped(guessed.poses,
                    [&](const Pose& pose) {
                      return mounts.count(pose.id) > 0 ? Rigid3() : move;
                    }),
             std::vector(guessed.landmarks.size(), move), &guessed);
  for (size_t i = 0; i < graph->poses.size(); ++i) {
    Pose& pose = graph->poses[i];
    if (!pose.fixed && pose.id != first)
      pose.world_from_pose = guessed.poses[i].world_from_pose;
  }
  for (size_t i = 0; i < graph->landmarks.size(); ++i) {
    if (!graph->landmarks[i].fixed)
      graph->landmarks[i].shape = guessed.landmarks[i].shape;
  }
}

}  // namespace

void AddRedrawFlags(RedrawFlags* flags, OptionTable* table) {
  table->Add("noise", &flags->noise, "multiplies the noise of all measurements",
             0, 1e4);
  table->AddFile(
      "graph", &flags->graph,
      "in place of a new world, draw this graph's measurements again");
  table->AddFile(
      "values", &flags->values,
      "its true values, as a graph or a trajectory (default: its solution)");
  table
      ->AddFile("rejected", &flags->rejected,
                "a report of quadopt on it; what that rejects stays as it is")
      .Advanced();
}

Simulation RedrawGraph(const RedrawFlags& flags, std::int64_t seed,
                       const OptionTable& table) {
  for (const Option& option : table.options()) {
    if (option.given &&
        !IsOneOf(option.name, {"graph", "values", "rejected", "noise", "seed",
                               "out", "truth", "config"}))
      throw UsageError(
          fmt::format("--{} has no effect with --graph", option.name));
  }
  const Graph graph = ReadGraph(flags.graph);
  const Summary solved = ReadRejected(flags.rejected);
  Simulation simulation;
  simulation.truth =
      Redrawn(TruthOf(graph, flags.values, solved), flags.noise, seed, solved);
  if (PosesOnPath(simulation.truth).empty())
    throw InputError(graph.file, 0, "no measurement ties a pose");
  simulation.graph = simulation.truth;
  RestoreGuesses(graph, &simulation.graph);
  simulation.wrong_observations = solved.rejected;
  simulation.wrong_loop_closures = solved.rejected_odometry;
  return simulation;
}

}  // namespace quadopt
