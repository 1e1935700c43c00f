#include "quadopt/solve/model/model.h"

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/references.h"
#include "quadopt/solve/factors/term_builder.h"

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

// Ids that leap by this many times their usual gap begin another recording, as
// in 1000 × robot + pose. An edge across the leap is no odometry.
constexpr int kIdLeap = 30;

void NumberSteps(Model* model) {
  std::vector<int> path;
  std::vector<double> gaps;
  for (int v = 0; v < model->num_poses; ++v) {
    const Variable& pose = model->variables[v];
    if (pose.is_mount || model->graph->poses[pose.record].auxiliary) continue;
    // Unsigned, so that the gap between any two ids is exact.
    if (!path.empty())
      gaps.push_back(static_cast<double>(
          static_cast<std::uint64_t>(model->IdOf(v)) -
          static_cast<std::uint64_t>(model->IdOf(path.back()))));
    path.push_back(v);
  }
  const double usual = gaps.empty() ? 0 : Median(gaps);
  int step = 0;
  for (size_t i = 0; i < path.size(); ++i) {
    if (i > 0) step += gaps[i - 1] > kIdLeap * usual ? kIdLeap : 1;
    model->variables[path[i]].step = step;
  }
}

void AddPoseVariables(const Graph& graph, const std::unordered_set<Id>& mounts,
                      Model* model) {
  model->num_poses = static_cast<int>(graph.poses.size());
  for (const int record : InIdOrder(graph.poses)) {
    const Pose& pose = graph.poses[record];
    Variable& variable = model->variables.emplace_back();
    variable.layout = &model->pose_layout();
    variable.record = record;
    variable.is_mount = mounts.count(pose.id) > 0;
    variable.has_guess = pose.world_from_pose.has_value();
    variable.fixed = pose.fixed;
    Rigid3 guess = Normalized(pose.world_from_pose.value_or(Rigid3()));
    if (variable.has_guess && !variable.is_mount)
      guess.translation -= model->origin;
    model->guess.push_back(ToBlock(guess));
  }
  NumberSteps(model);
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

// Gives an empty model its local origin, its variables in id order, and their
// guess.
void AddVariables(const Graph& graph, const Options& options, Model* model) {
  const std::unordered_set<Id> mounts = MountIds(graph);
  model->origin = ChooseOrigin(graph, mounts);
  AddPoseVariables(graph, mounts, model);
  AddLandmarkVariables(graph, options, model);
}

void FillIncidence(Model* model) {
  std::vector<int>& starts = model->incidence_starts;
  starts.assign(model->variables.size() + 1, 0);
  for (const Term& term : model->terms) {
    for (const int v : term.Tied()) ++starts[v + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  model->incidence.resize(starts.back());
  std::vector<int> next = starts;
  for (int t = 0; t < model->num_terms(); ++t) {
    for (const int v : model->terms[t].Tied()) model->incidence[next[v]++] = t;
  }
}

}  // namespace

Model BuildModel(const Graph& graph, const Options& options) {
  Model model;
  model.graph = &graph;
  model.is_likelihood = IsLikelihood(options);
  AddVariables(graph, options, &model);
  model.store = std::make_shared<TermStore>();
  TermBuilder builder(model, options, model.store.get());
  model.terms = builder.Build();
  model.diagnostics = builder.noise().Repairs();
  FindParts(&model);
  return model;
}

std::optional<int> PoseWithoutGuess(const Model& model) {
  for (int v = 0; v < model.num_poses; ++v) {
    const Variable& pose = model.variables[v];
    if (!pose.has_guess && !pose.is_mount && model.TermsOf(v).size() > 0)
      return v;
  }
  return std::nullopt;
}

bool HasGuesses(const Model& model, const Term& term) {
  return std::all_of(term.variables, term.variables + term.arity(), [&](int v) {
    return model.variables[v].has_guess || model.variables[v].is_mount;
  });
}

bool MayHoldOutliers(const Model& model) {
  return std::any_of(model.terms.begin(), model.terms.end(),
                     [](const Term& term) { return term.may_be_wrong; });
}

bool HasOnlyEdges(const Model& model) {
  return std::all_of(
      model.terms.begin(), model.terms.end(),
      [](const Term& term) { return term.kind == TermKind::kOdometry; });
}

void FindParts(Model* model) {
  FillIncidence(model);
  model->parts.clear();
  for (Variable& variable : model->variables) variable.held = variable.fixed;
  model->num_observations = model->num_views = 0;
  model->has_bearing_ranges = false;
  for (const Term& term : model->terms) {
    model->num_observations += term.kind == TermKind::kObservation;
    model->num_views += term.IsView();
    model->has_bearing_ranges |= term.kind == TermKind::kBearingRange;
  }
  DisjointSets sets(model->num_variables());
  for (const Term& term : model->terms) {
    int first = -1;
    for (const int v : term.Tied()) {
      if (model->variables[v].is_mount) continue;
      if (first < 0) first = v;
      sets.Join(first, v);
    }
  }
  for (int v = 0; v < model->num_variables(); ++v) {
    Variable& variable = model->variables[v];
    if (variable.is_mount) continue;
    if (sets.Find(v) == v) {
      variable.part = static_cast<int>(model->parts.size());
      model->parts.emplace_back();
    } else {
      variable.part = model->variables[sets.Find(v)].part;
    }
    Part& part = model->parts[variable.part];
    part.variables.push_back(v);
    part.num_fixed += variable.held;
  }
  for (const Term& term : model->terms) {
    if (!term.is_prior) continue;
    // A mount has no part.
    int part = -1;
    for (const int v : term.Tied())
      part = std::max(part, model->variables[v].part);
    if (part >= 0) ++model->parts[part].num_priors;
  }
  for (Part& part : model->parts) {
    if (!part.IsAnchored() && model->IsPose(part.variables[0])) {
      model->variables[part.variables[0]].held = true;
    }
    if (part.num_fixed > 1 || part.num_priors > 0) continue;
    for (const int v : part.variables) {
      if (model->IsPose(v) && model->variables[v].held) part.frame_pose = v;
    }
  }
}

}  // namespace quadopt
