#include "quadopt/solve/model/variables.h"

#include <algorithm>
#include <numeric>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/references.h"

namespace quadopt {
namespace {

template <typename Record>
std::vector<int> InIdOrder(const std::vector<Record>& records) {
  std::vector<int> order(records.size());
  std::iota(order.begin(), order.end(), 0);
  const auto by_id = [&](int a, int b) {
    return records[a].id < records[b].id;
  };
  if (!std::is_sorted(order.begin(), order.end(), by_id)) {
    std::sort(order.begin(), order.end(), by_id);
  }
  return order;
}

// Keeps a file's coefficients, which may have drifted from their type. They
// keep their scale too if it is near that of `composed`, as after an earlier
// solve.
Quadric AtScaleOf(const Quadric& composed, const Quadric& stated) {
  const Quadric unit = stated.stableNormalized();
  const double ratio = composed.dot(unit) / stated.stableNorm();
  return ratio > 0.01 && ratio < 100 ? stated
                                     : Quadric(unit * composed.dot(unit));
}

// Coefficients that drifted may give no shape, or one out of all proportion.
std::optional<Shape> UsableGuess(const Landmark& landmark) {
  std::optional<Shape> shape = ToShape(landmark.shape, landmark.type, HUGE_VAL);
  if (shape && landmark.shape.quadric && !landmark.fixed &&
      !(shape->size.maxCoeff() < 1e12 && shape->size.minCoeff() > 1e-12 &&
        shape->frame_from_shape.translation.norm() < 1e12)) {
    shape.reset();
  }
  return shape;
}

// Near where the answer will be: at an anchor if there is one, else at the
// guess.
Eigen::Vector3d ChooseOrigin(const Graph& graph,
                             const std::unordered_set<Id>& mounts) {
  const Pose* guessed = nullptr;
  for (const int record : InIdOrder(graph.poses)) {
    const Pose& pose = graph.poses[record];
    if (mounts.count(pose.id) > 0 || !pose.world_from_pose) continue;
    if (pose.fixed) return pose.world_from_pose->translation;
    if (guessed == nullptr) guessed = &pose;
  }
  std::optional<Eigen::Vector3d> anchor;
  std::vector<TiedId> ties;
  ForEachMeasurement(graph, [&](const AnyMeasurement& each) {
    if (anchor || !each.kind->PlaceOf(each.record)) return;
    FindTies(each, &ties);
    if (ties[0].role == Role::kLandmark || mounts.count(ties[0].id) == 0)
      anchor = each.kind->PlaceOf(each.record);
  });
  if (anchor) return *anchor;
  if (guessed != nullptr) return guessed->world_from_pose->translation;
  for (const Landmark& landmark : graph.landmarks) {
    if (landmark.fixed && landmark.shape.position)
      return *landmark.shape.position;
  }
  return Eigen::Vector3d::Zero();
}

void AddPoseVariables(const Graph& graph, const std::unordered_set<Id>& mounts,
                      Model* model) {
  model->num_poses = static_cast<int>(graph.poses.size());
  int steps = 0;
  for (const int record : InIdOrder(graph.poses)) {
    const Pose& pose = graph.poses[record];
    Variable& variable = model->variables.emplace_back();
    variable.layout = &model->pose_layout();
    variable.record = record;
    variable.is_mount = mounts.count(pose.id) > 0;
    if (!variable.is_mount && !pose.auxiliary) variable.step = steps++;
    variable.has_guess = pose.world_from_pose.has_value();
    variable.fixed = pose.fixed;
    Rigid3 guess = Normalized(pose.world_from_pose.value_or(Rigid3()));
    if (variable.has_guess && !variable.is_mount)
      guess.translation -= model->origin;
    model->guess.push_back(ToBlock(guess));
  }
}

void AddLandmarkVariables(const Graph& graph, const Options& options,
                          Model* model) {
  const bool full = options.parameterization == Parameterization::kFull;
  if (graph.planar && !graph.landmarks.empty() && !IsLikelihood(options)) {
    throw InputError(
        graph.file, graph.landmarks[0].line,
        "the paper's errors are for landmarks in space; solve a planar graph "
        "with the default parameterization and weighting");
  }
  const Rigid3 local_from_world{Eigen::Quaterniond::Identity(), -model->origin};
  const std::vector<ShapeClass> classes = LandmarkClasses(graph);
  for (const int record : InIdOrder(graph.landmarks)) {
    const Landmark& landmark = graph.landmarks[record];
    const std::optional<Shape> stated = UsableGuess(landmark);
    Variable& variable = model->variables.emplace_back();
    variable.shape_class = classes[record];
    variable.layout =
        graph.planar ? &PlanarPointLayout()
        : full       ? &CoefficientLayout()
                     : &ShapeLayout(classes[record], IsLikelihood(options));
    variable.record = record;
    variable.has_guess = stated.has_value();
    variable.fixed = landmark.fixed;
    Shape shape;
    shape.shape_class = classes[record];
    if (stated) shape = local_from_world * WithClass(*stated, classes[record]);
    Block& block = model->guess.emplace_back(ToBlock(shape));
    if (!full) continue;
    Quadric::Map(block.data()) =
        stated && landmark.shape.quadric && !landmark.fixed
            ? AtScaleOf(Compose(shape),
                        Transformed(local_from_world, *landmark.shape.quadric))
            : Compose(shape);
  }
}

}  // namespace

void AddVariables(const Graph& graph, const Options& options, Model* model) {
  const std::unordered_set<Id> mounts = MountIds(graph);
  model->origin = ChooseOrigin(graph, mounts);
  AddPoseVariables(graph, mounts, model);
  AddLandmarkVariables(graph, options, model);
}

}  // namespace quadopt
