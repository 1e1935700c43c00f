#pragma once

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/model/ordering.h"
#include "solve/scene.h"

namespace quadopt {

// What a stage is given: a graph's model with its ordering, and a context.
struct Stage {
  explicit Stage(const Graph& graph, Options given = {})
      : options(std::move(given)),
        context(options, 1),
        model(BuildModel(graph, options)),
        state(model.guess) {
    model.ordering = ChooseOrdering(model);
  }

  Rigid3 PoseIn(const State& values, int pose) const {
    return Rigid3{{1, 0, 0, 0}, model.origin} * ToRigid3(values[pose].data());
  }
  double XOf(int pose) const { return PoseIn(state, pose).translation.x(); }
  // The largest, in metres and radians together.
  double ErrorFrom(const std::vector<Rigid3>& truth,
                   const State& values) const {
    double error = 0;
    for (int v = 0; v < model.num_poses; ++v)
      error = std::max(error, StepBetween(truth[v], PoseIn(values, v)).norm());
    return error;
  }

  const Options options;
  Context context;
  Model model;
  State state;
};

// Poses on the x axis, whose problems are linear and can be worked by hand.
inline Graph PosesOnALine(const std::vector<double>& guesses) {
  Graph graph;
  for (const double x : guesses) {
    Pose& pose = graph.poses.emplace_back();
    pose.id = static_cast<Id>(graph.poses.size()) - 1;
    pose.world_from_pose = Rigid3{{1, 0, 0, 0}, {x, 0, 0}};
  }
  return graph;
}

inline Odometry& StepAlongX(Id from, Id to, double length, double sigma,
                            Graph* graph) {
  return graph->odometry.emplace_back(Odometry{
      from, to, {{1, 0, 0, 0}, {length, 0, 0}}, {{0.01, sigma, {}}, {}}});
}

// Two steps of 1 m, and a loop closure of 2.3 m over both. With equal sigmas of
// 0.1 m each misses by 0.1 m, so the poses are at 0, 1.1 and 2.2, and chi2
// is 3.
inline Graph StrainedTriangle() {
  Graph graph = PosesOnALine({0, 1, 2});
  StepAlongX(0, 1, 1, 0.1, &graph);
  StepAlongX(1, 2, 1, 0.1, &graph);
  StepAlongX(0, 2, 2.3, 0.1, &graph);
  return graph;
}

}  // namespace quadopt
