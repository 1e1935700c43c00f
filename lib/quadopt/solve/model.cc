#include "quadopt/solve/model.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "quadopt/factors/observation_noise.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/input_error.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/solve/noise_reader.h"
#include "quadopt/solve/ordering.h"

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

// A file's coefficients keep their drift from the type, and their scale too if
// it could be one that a solve left them with.
Quadric AtScaleOf(const Quadric& composed, const Quadric& stated) {
  const Quadric unit = stated.stableNormalized();
  const double ratio = composed.dot(unit) / stated.stableNorm();
  return ratio > 0.01 && ratio < 100 ? stated
                                     : Quadric(unit * composed.dot(unit));
}

class ModelBuilder {
 public:
  ModelBuilder(const Graph& graph, const Options& options)
      : graph_(graph),
        options_(options),
        poses_(graph.poses),
        landmarks_(graph.landmarks),
        noise_(graph, options) {
    model_.graph = &graph;
  }

  Model Build() {
    AddPoses();
    AddLandmarks();
    model_.terms.reserve(graph_.observations.size() + graph_.odometry.size());
    AddAll(graph_.observations, &model_.observations);
    AddAll(graph_.odometry, &model_.odometry);
    AddAll(graph_.priors, &model_.priors);
    AddAll(graph_.landmark_priors, &model_.landmark_priors);
    AddAll(graph_.relations, &model_.relations);
    model_.warnings = noise_.Warnings();
    FindParts(&model_);
    if (options_.max_iterations > 0 || options_.covariance) {
      model_.ordering = ChooseOrdering(model_);
    }
    return std::move(model_);
  }

 private:
  int PoseVariable(Id id) const { return pose_variables_[poses_[id]]; }
  int LandmarkVariable(Id id) const {
    return landmark_variables_[landmarks_[id]];
  }
  ShapeClass ClassOfVariable(int variable) const {
    return model_.variables[variable].shape_class;
  }
  bool IsFull() const {
    return options_.parameterization == Parameterization::kFull;
  }
  Rigid3 LocalFromWorld() const {
    return {Eigen::Quaterniond::Identity(), -model_.origin};
  }

  // Where the answer will be: at an anchor if there is one, else at the guess.
  Eigen::Vector3d ChooseOrigin() const {
    const Pose* guessed = nullptr;
    for (const Variable& variable : model_.variables) {
      const Pose& pose = graph_.poses[variable.record];
      if (variable.is_mount || !pose.world_from_pose) continue;
      if (pose.fixed) return pose.world_from_pose->translation;
      if (guessed == nullptr) guessed = &pose;
    }
    for (const PosePrior& prior : graph_.priors) {
      if (prior.position &&
          !model_.variables[PoseVariable(prior.pose)].is_mount) {
        return *prior.position;
      }
    }
    if (guessed != nullptr) return guessed->world_from_pose->translation;
    for (const Landmark& landmark : graph_.landmarks) {
      if (landmark.fixed && landmark.shape.position)
        return *landmark.shape.position;
    }
    return Eigen::Vector3d::Zero();
  }

  void AddPoses() {
    model_.num_poses = static_cast<int>(graph_.poses.size());
    pose_variables_.resize(graph_.poses.size());
    for (const int record : InIdOrder(graph_.poses)) {
      pose_variables_[record] = model_.num_variables();
      Variable& variable = model_.variables.emplace_back();
      variable.layout = &PoseLayout();
      variable.record = record;
      variable.has_guess = graph_.poses[record].world_from_pose.has_value();
      variable.held = graph_.poses[record].fixed;
    }
    for (const Observation& observation : graph_.observations) {
      if (!observation.mount) continue;
      model_.variables[PoseVariable(*observation.mount)].is_mount = true;
    }
    model_.origin = ChooseOrigin();
    int moving_poses = 0;
    for (const Variable& variable : model_.variables) {
      Rigid3 pose = Normalized(
          graph_.poses[variable.record].world_from_pose.value_or(Rigid3()));
      if (variable.has_guess && !variable.is_mount)
        pose.translation -= model_.origin;
      model_.guess.push_back(ToBlock(pose));
      place_in_trajectory_.push_back(moving_poses);
      moving_poses += !variable.is_mount;
    }
  }

  void AddLandmarks() {
    const std::vector<ShapeClass> classes = LandmarkClasses(graph_);
    landmark_variables_.resize(graph_.landmarks.size());
    for (const int record : InIdOrder(graph_.landmarks)) {
      const Landmark& landmark = graph_.landmarks[record];
      landmark_variables_[record] = model_.num_variables();
      Variable& variable = model_.variables.emplace_back();
      variable.shape_class = classes[record];
      variable.layout =
          IsFull() ? &CoefficientLayout()
                   : &ShapeLayout(classes[record], IsLikelihood(options_));
      variable.record = record;
      variable.held = landmark.fixed;
      const std::optional<Shape> stated = UsableGuess(landmark);
      variable.has_guess = stated.has_value();
      Shape shape;
      shape.shape_class = classes[record];
      if (stated)
        shape = LocalFromWorld() * WithClass(*stated, classes[record]);
      Block& block = model_.guess.emplace_back(ToBlock(shape));
      if (!IsFull()) continue;
      Quadric::Map(block.data()) =
          stated && landmark.shape.quadric && !landmark.fixed
              ? AtScaleOf(Compose(shape), Transformed(LocalFromWorld(),
                                                      *landmark.shape.quadric))
              : Compose(shape);
    }
  }

  // Coefficients that drifted may give no shape, or one out of all proportion.
  static std::optional<Shape> UsableGuess(const Landmark& landmark) {
    std::optional<Shape> shape =
        ToShape(landmark.shape, landmark.type, HUGE_VAL);
    if (shape && landmark.shape.quadric && !landmark.fixed &&
        !(shape->size.maxCoeff() < 1e12 && shape->size.minCoeff() > 1e-12 &&
          shape->frame_from_shape.translation.norm() < 1e12)) {
      shape.reset();
    }
    return shape;
  }

  // Terms point into `errors`, so it never grows past what is reserved here.
  template <typename Record, typename Error>
  void AddAll(const std::vector<Record>& records,
              std::vector<Whitened<Error>>* errors) {
    errors->reserve(records.size());
    for (const Record& record : records) {
      Term term;
      term.record = static_cast<int>(errors->size());
      Whitened<Error>& error = errors->emplace_back();
      term.whitener = &error.whitener;
      Describe(record, &error, &term);
      if (error.whitener.rows() == 0) continue;
      term.cost = MakeCost(record, error, term);
      model_.terms.push_back(std::move(term));
    }
  }

  double PointsWeight(const Observation& observation) const {
    if (!observation.points) return 1;
    return std::tanh(static_cast<double>(*observation.points) /
                     options_.points_scale);
  }

  void Describe(const Observation& observation, Whitened<ShapeError>* error,
                Term* term) {
    term->kind = TermKind::kObservation;
    term->may_be_wrong = true;
    term->variables[0] = PoseVariable(observation.pose);
    term->variables[1] = LandmarkVariable(observation.landmark);
    *error = noise_.Read(observation, ClassOfVariable(term->variables[1]),
                         PointsWeight(observation));
    if (!observation.mount) return;
    const int mount = PoseVariable(*observation.mount);
    if (!model_.variables[mount].held) {
      term->variables[2] = mount;
      model_.observations_from_mounts.push_back(*error);
    }
    error->error.observed =
        ToRigid3(model_.guess[mount].data()) * error->error.observed;
  }

  CostPointer MakeCost(const Observation& observation,
                       const Whitened<ShapeError>& error,
                       const Term& term) const {
    if (term.arity() == 2) return ObservationCost(observation, error);
    return MountedCost(
        ObservationCost(observation, model_.observations_from_mounts.back()));
  }

  CostPointer ObservationCost(const Observation& observation,
                              const Whitened<ShapeError>& error) const {
    if (IsLikelihood(options_)) return ChosenCost(error);
    const double weight = options_.weighting == Weighting::kPaper
                              ? std::sqrt(PointsWeight(observation))
                              : CoefficientWeight(error);
    if (options_.parameterization == Parameterization::kDecomposed) {
      return PaperDecomposedCost(error.error, weight);
    }
    return IsFull() ? FullCost(error.error.observed, weight)
                    : RegularizedCost(error.error.observed, weight);
  }

  template <typename Error>
  CostPointer ChosenCost(const Whitened<Error>& error) const {
    return options_.jacobians == Jacobians::kAnalytic ? AnalyticCost(error)
                                                      : AutodiffCost(error);
  }

  void Describe(const Odometry& odometry, Whitened<RelativePoseError>* error,
                Term* term) {
    term->kind = TermKind::kOdometry;
    term->variables[0] = PoseVariable(odometry.from);
    term->variables[1] = PoseVariable(odometry.to);
    term->may_be_wrong = std::abs(place_in_trajectory_[term->variables[0]] -
                                  place_in_trajectory_[term->variables[1]]) > 1;
    error->error.from_from_to = Normalized(odometry.from_from_to);
    error->whitener = noise_.ReadPoseNoise(odometry.noise, odometry.line);
  }

  CostPointer MakeCost(const Odometry& /*odometry*/,
                       const Whitened<RelativePoseError>& error,
                       const Term& /*term*/) const {
    return ChosenCost(error);
  }

  void Describe(const PosePrior& prior, Whitened<PosePriorError>* whitened,
                Term* term) {
    using Kind = PosePriorError::Kind;
    term->kind = TermKind::kPosePrior;
    term->variables[0] = PoseVariable(prior.pose);
    PosePriorError& error = whitened->error;
    error.pose_from_sensor =
        Normalized(prior.pose_from_sensor.value_or(Rigid3()));
    if (prior.quaternion)
      error.world_from_sensor.rotation = Normalized(*prior.quaternion);
    if (prior.position) {
      error.world_from_sensor.translation = *prior.position;
      if (!model_.variables[term->variables[0]].is_mount) {
        error.world_from_sensor.translation -= model_.origin;
      }
    }
    if (prior.position && prior.quaternion) {
      whitened->whitener = noise_.ReadPoseNoise(prior.noise, prior.line);
      return;
    }
    error.kind = prior.position     ? Kind::kPosition
                 : prior.quaternion ? Kind::kOrientation
                                    : Kind::kDirection;
    if (error.kind == Kind::kDirection) {
      error.world_direction = prior.world_direction->stableNormalized();
      error.measured_direction = prior.measured_direction->stableNormalized();
    }
    whitened->whitener =
        noise_.Read(prior.noise, prior.line,
                    prior.position ? RowCounts{0, 3, 0} : RowCounts{3, 0, 0});
  }

  static CostPointer MakeCost(const PosePrior& /*prior*/,
                              const Whitened<PosePriorError>& error,
                              const Term& /*term*/) {
    return AutodiffCost(error);
  }

  void RefuseUnderFull(int line) const {
    if (!IsFull()) return;
    throw InputError(
        graph_.file, line,
        "priors on landmarks and relations need a shape, which the "
        "full parameterization does not keep; use decomposed or regularized");
  }

  void Describe(const LandmarkPrior& prior,
                Whitened<LandmarkPriorError>* whitened, Term* term) {
    RefuseUnderFull(prior.line);
    term->kind = TermKind::kLandmarkPrior;
    term->variables[0] = LandmarkVariable(prior.landmark);
    LandmarkPriorError& error = whitened->error;
    error.shape_class = ClassOfVariable(term->variables[0]);
    if (prior.direction) error.direction = prior.direction->stableNormalized();
    error.distance = prior.distance;
    error.origin =
        prior.origin.value_or(Eigen::Vector3d::Zero()) - model_.origin;
    whitened->whitener =
        noise_.Read(prior.noise, prior.line,
                    {prior.direction ? 3 : 0, error.NumDistanceRows(), 0});
  }

  void Describe(const Relation& relation, Whitened<RelationError>* whitened,
                Term* term) {
    RefuseUnderFull(relation.line);
    term->kind = TermKind::kRelation;
    const int first = term->variables[0] = LandmarkVariable(relation.first);
    const int second = term->variables[1] = LandmarkVariable(relation.second);
    RelationError& error = whitened->error;
    error.type = relation.type;
    error.first_class = ClassOfVariable(first);
    error.second_class = ClassOfVariable(second);
    if (relation.origin) {
      error.origin = *relation.origin - model_.origin;
    } else if (model_.variables[first].has_guess &&
               model_.variables[second].has_guess) {
      error.origin = (PositionOf(model_.guess[first].data()) +
                      PositionOf(model_.guess[second].data())) /
                     2;
    }
    whitened->whitener = noise_.Read(
        relation.noise, relation.line,
        {error.NumDirectionRows(), error.NumOffsetRows(), error.NumSizeRows()});
  }

  // For priors on landmarks, and relations.
  template <typename Record, typename Error>
  CostPointer MakeCost(const Record& /*record*/, const Whitened<Error>& error,
                       const Term& term) const {
    return AutodiffCost(error, *model_.variables[term.variables[0]].layout);
  }

  const Graph& graph_;
  const Options& options_;
  const IdIndex poses_;
  const IdIndex landmarks_;
  NoiseReader noise_;
  std::vector<int> pose_variables_;
  std::vector<int> landmark_variables_;
  std::vector<int> place_in_trajectory_;
  Model model_;
};

}  // namespace

Model BuildModel(const Graph& graph, const Options& options) {
  return ModelBuilder(graph, options).Build();
}

}  // namespace quadopt
