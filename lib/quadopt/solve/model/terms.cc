#include "quadopt/solve/model/terms.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/input_error.h"
#include "quadopt/solve/factors/observation_noise.h"
#include "quadopt/solve/model/noise_reader.h"
#include "quadopt/solve/model/variables.h"

namespace quadopt {
namespace {

// What every kind of record needs to become a term.
struct TermSource {
  const Options& options;
  const VariableIndex variables;
  NoiseReader noise;
  Model* model;
};

// Appends the term, unless its error has no information. `errors` holds that
// error last, and has been reserved, since terms point into it.
template <typename Record, typename Error, typename MakeCost>
void AppendTerm(Term term, const Record& record,
                const std::vector<Whitened<Error>>& errors,
                const MakeCost& make_cost, TermSource* source) {
  const Whitened<Error>& error = errors.back();
  if (error.whitener.rows() == 0) return;
  term.record = static_cast<int>(errors.size()) - 1;
  term.line = record.line;
  term.whitener = &error.whitener;
  CostPointer cost = make_cost();
  // A kernel would hide from the gate how far out the measurement is.
  const bool is_gated =
      term.may_be_wrong && source->options.robust != RobustLoss::kNone;
  if (record.noise.kernel && !is_gated)
    cost = KernelCost(std::move(cost), *record.noise.kernel);
  term.cost = source->model->errors->costs.emplace_back(std::move(cost)).get();
  source->model->terms.push_back(term);
}

Term TermOver(TermKind kind, bool trusted, int first, int second = -1) {
  Term term;
  term.may_be_wrong = !trusted;
  term.kind = kind;
  term.variables = {first, second, -1};
  return term;
}

template <typename Error>
CostPointer LikelihoodCost(const Whitened<Error>& error,
                           const Options& options) {
  return options.jacobians == Jacobians::kAnalytic ? AnalyticCost(error)
                                                   : AutodiffCost(error);
}

CostPointer ObservationCost(const Whitened<ShapeError>& error,
                            double points_weight, const Options& options) {
  if (IsLikelihood(options)) return LikelihoodCost(error, options);
  const double weight = options.weighting == Weighting::kPaper
                            ? std::sqrt(points_weight)
                            : CoefficientWeight(error);
  if (options.parameterization == Parameterization::kDecomposed) {
    return PaperDecomposedCost(error.error, weight);
  }
  return options.parameterization == Parameterization::kFull
             ? FullCost(error.error.observed, weight)
             : RegularizedCost(error.error.observed, weight);
}

void AddObservationTerm(const Observation& observation, TermSource* source) {
  Model& model = *source->model;
  const Options& options = source->options;
  Term term = TermOver(TermKind::kObservation,
                       observation.noise.trusted.value_or(false),
                       source->variables.OfPose(observation.pose),
                       source->variables.OfLandmark(observation.landmark));
  const double weight =
      observation.points ? std::tanh(static_cast<double>(*observation.points) /
                                     options.points_scale)
                         : 1;
  Whitened<ShapeError>& error =
      model.errors->observations.emplace_back(source->noise.Read(
          observation, model.variables[term.variables[1]].shape_class, weight));
  if (model.IsPlanar())
    error.whitener.KeepToPlane(Whitener::Rows::kTranslation);
  if (observation.mount) {
    const int mount = source->variables.OfPose(*observation.mount);
    if (!model.variables[mount].held) {
      term.variables[2] = mount;
      model.errors->observations_from_mounts.push_back(error);
    }
    error.error.observed =
        ToRigid3(model.guess[mount].data()) * error.error.observed;
  }
  const bool moving_mount = term.arity() == 3;
  const auto make_cost = [&] {
    if (!moving_mount) return ObservationCost(error, weight, options);
    return MountedCost(ObservationCost(
        model.errors->observations_from_mounts.back(), weight, options));
  };
  AppendTerm(term, observation, model.errors->observations, make_cost, source);
}

void RefuseUnderFull(int line, const TermSource& source) {
  if (source.options.parameterization != Parameterization::kFull) return;
  throw InputError(source.model->graph->file, line,
                   "partial observations, priors on landmarks and relations "
                   "need a shape, which the full parameterization does not "
                   "keep; use decomposed or regularized");
}

void AddPartialObservationTerm(const PartialObservation& part,
                               TermSource* source) {
  RefuseUnderFull(part.line, *source);
  Model& model = *source->model;
  const Term term = TermOver(TermKind::kPartialObservation,
                             part.noise.trusted.value_or(false),
                             source->variables.OfPose(part.pose),
                             source->variables.OfLandmark(part.landmark));
  Whitened<PartialError>& whitened =
      model.errors->partial_observations.emplace_back();
  PartialError& error = whitened.error;
  error.shape_class = model.variables[term.variables[1]].shape_class;
  error.position = part.position;
  if (part.direction) error.direction = part.direction->stableNormalized();
  whitened.whitener =
      source->noise.Read(part.noise, part.line,
                         {error.NumAngleRows(), error.NumDistanceRows(), 0});
  AppendTerm(
      term, part, model.errors->partial_observations,
      [&] { return AutodiffCost(whitened); }, source);
}

// Tells odometry from loop closures.
class TrajectorySteps {
 public:
  explicit TrajectorySteps(const Model& model)
      : model_(model), places_(model.num_poses) {
    for (int v = 1; v < model.num_poses; ++v) {
      places_[v] = places_[v - 1] +
                   !(model.variables[v - 1].is_mount || IsAuxiliary(v - 1));
    }
  }

  // Whether two poses are neighbours in the trajectory. An edge to an anchor
  // counts as such a step, and one to a marker does not.
  bool AreNeighbours(int a, int b) const {
    for (const int v : {a, b}) {
      if (IsAuxiliary(v)) return model_.variables[v].fixed;
    }
    return std::abs(places_[a] - places_[b]) <= 1;
  }

 private:
  bool IsAuxiliary(int pose) const {
    return model_.graph->poses[model_.variables[pose].record].auxiliary;
  }

  const Model& model_;
  std::vector<int> places_;
};

// For an edge whose error is stated in another frame. Leaves in `edge` the
// information that this gives at the pose `to`, for the starts.
CostPointer ReframedCost(const Odometry& odometry, int to,
                         Whitened<RelativePoseError>* edge, Model* model) {
  const Whitener stated = edge->whitener;
  Rigid3 world_from_to = ToRigid3(model->guess[to].data());
  world_from_to.translation += model->origin;
  const Rigid3 to_from_frame =
      Normalized(odometry.to_from_sensor.value_or(Inverse(world_from_to)));
  edge->whitener = Whitener::FromMatrix(
      stated.Matrix().lazyProduct(StepTransfer(to_from_frame)));
  Errors& errors = *model->errors;
  if (odometry.error_in_world) {
    errors.odometry_in_world.push_back({{edge->error, model->origin}, stated});
    return AutodiffCost(errors.odometry_in_world.back());
  }
  errors.odometry_at_sensors.push_back({{edge->error, to_from_frame}, stated});
  return AutodiffCost(errors.odometry_at_sensors.back());
}

void AddOdometryTerm(const Odometry& odometry, const TrajectorySteps& steps,
                     TermSource* source) {
  Model& model = *source->model;
  const int from = source->variables.OfPose(odometry.from);
  const int to = source->variables.OfPose(odometry.to);
  const Term term = TermOver(
      TermKind::kOdometry,
      odometry.noise.trusted.value_or(steps.AreNeighbours(from, to)), from, to);
  Whitened<RelativePoseError>& error = model.errors->odometry.emplace_back();
  error.error = {Normalized(odometry.from_from_to), model.IsPlanar()};
  error.whitener = source->noise.ReadPoseNoise(odometry.noise, odometry.line);
  const auto make_cost = [&] {
    return odometry.to_from_sensor || odometry.error_in_world
               ? ReframedCost(odometry, to, &error, &model)
               : LikelihoodCost(error, source->options);
  };
  AppendTerm(term, odometry, model.errors->odometry, make_cost, source);
}

PosePriorError ErrorOfPrior(const PosePrior& prior,
                            const Eigen::Vector3d& origin) {
  using Kind = PosePriorError::Kind;
  PosePriorError error;
  error.pose_from_sensor =
      Normalized(prior.pose_from_sensor.value_or(Rigid3()));
  if (prior.quaternion)
    error.world_from_sensor.rotation = Normalized(*prior.quaternion);
  if (prior.position) {
    error.world_from_sensor.translation = *prior.position - origin;
    error.kind = prior.quaternion ? Kind::kPose : Kind::kPosition;
  } else if (prior.quaternion) {
    error.kind = Kind::kOrientation;
  } else {
    error.kind = Kind::kDirection;
    error.world_direction = prior.world_direction->stableNormalized();
    error.measured_direction = prior.measured_direction->stableNormalized();
  }
  return error;
}

void AddPosePriorTerm(const PosePrior& prior, TermSource* source) {
  Model& model = *source->model;
  const int pose = source->variables.OfPose(prior.pose);
  Whitened<PosePriorError>& error = model.errors->priors.emplace_back();
  error.error = ErrorOfPrior(prior, model.variables[pose].is_mount
                                        ? Eigen::Vector3d::Zero().eval()
                                        : model.origin);
  error.whitener =
      error.error.kind == PosePriorError::Kind::kPose
          ? source->noise.ReadPoseNoise(prior.noise, prior.line)
          : source->noise.Read(
                prior.noise, prior.line,
                prior.position ? RowCounts{0, 3, 0} : RowCounts{3, 0, 0});
  error.error.planar = model.IsPlanar();
  if (model.IsPlanar() && error.error.kind != PosePriorError::Kind::kPose) {
    error.whitener.KeepToPlane(prior.quaternion ? Whitener::Rows::kRotation
                                                : Whitener::Rows::kTranslation);
  }
  AppendTerm(
      TermOver(TermKind::kPosePrior,
               prior.noise.trusted.value_or(!prior.position ||
                                            model.variables[pose].is_mount),
               pose),
      prior, model.errors->priors, [&] { return AutodiffCost(error); }, source);
}

void AddLandmarkPriorTerm(const LandmarkPrior& prior, TermSource* source) {
  RefuseUnderFull(prior.line, *source);
  Model& model = *source->model;
  const int landmark = source->variables.OfLandmark(prior.landmark);
  Whitened<LandmarkPriorError>& whitened =
      model.errors->landmark_priors.emplace_back();
  LandmarkPriorError& error = whitened.error;
  error.shape_class = model.variables[landmark].shape_class;
  if (prior.direction) error.direction = prior.direction->stableNormalized();
  error.distance = prior.position ? 0 : prior.distance;
  error.origin =
      prior.position.value_or(prior.origin.value_or(Eigen::Vector3d::Zero())) -
      model.origin;
  whitened.whitener =
      source->noise.Read(prior.noise, prior.line,
                         {prior.direction ? 3 : 0, error.NumDistanceRows(), 0});
  if (model.IsPlanar() && error.NumDistanceRows() == 3)
    whitened.whitener.KeepToPlane(Whitener::Rows::kTranslation);
  const Layout& layout = *model.variables[landmark].layout;
  AppendTerm(
      TermOver(TermKind::kLandmarkPrior, prior.noise.trusted.value_or(true),
               landmark),
      prior, model.errors->landmark_priors,
      [&] { return AutodiffCost(whitened, layout); }, source);
}

void AddRelationTerm(const Relation& relation, TermSource* source) {
  RefuseUnderFull(relation.line, *source);
  Model& model = *source->model;
  const int first = source->variables.OfLandmark(relation.first);
  const int second = source->variables.OfLandmark(relation.second);
  Whitened<RelationError>& whitened = model.errors->relations.emplace_back();
  RelationError& error = whitened.error;
  error.type = relation.type;
  error.first_class = model.variables[first].shape_class;
  error.second_class = model.variables[second].shape_class;
  if (!relation.difference.empty()) {
    std::copy(relation.difference.begin(), relation.difference.end(),
              error.difference.emplace(Eigen::Vector4d::Zero()).begin());
    error.direction = relation.direction;
  }
  if (relation.origin || relation.direction) {
    error.origin =
        relation.origin.value_or(Eigen::Vector3d::Zero()) - model.origin;
  } else if (model.variables[first].has_guess &&
             model.variables[second].has_guess) {
    error.origin = (PositionOf(model.guess[first].data()) +
                    PositionOf(model.guess[second].data())) /
                   2;
  }
  whitened.whitener = source->noise.Read(
      relation.noise, relation.line,
      {error.NumDirectionRows(), error.NumOffsetRows(), error.NumSizeRows()});
  if (model.IsPlanar())
    whitened.whitener.KeepToPlane(Whitener::Rows::kTranslation);
  const Layout& layout = *model.variables[first].layout;
  AppendTerm(
      TermOver(TermKind::kRelation, relation.noise.trusted.value_or(true),
               first, second),
      relation, model.errors->relations,
      [&] { return AutodiffCost(whitened, layout); }, source);
}

}  // namespace

void AddTerms(const Graph& graph, const Options& options, Model* model) {
  model->terms.reserve(graph.observations.size() +
                       graph.partial_observations.size() +
                       graph.odometry.size());
  model->errors->partial_observations.reserve(
      graph.partial_observations.size());
  model->errors->observations.reserve(graph.observations.size());
  model->errors->odometry.reserve(graph.odometry.size());
  model->errors->priors.reserve(graph.priors.size());
  model->errors->costs.reserve(model->terms.capacity());
  model->errors->landmark_priors.reserve(graph.landmark_priors.size());
  model->errors->relations.reserve(graph.relations.size());

  TermSource source{options, VariableIndex(*model), NoiseReader(graph, options),
                    model};
  for (const Observation& observation : graph.observations)
    AddObservationTerm(observation, &source);
  for (const PartialObservation& part : graph.partial_observations)
    AddPartialObservationTerm(part, &source);
  const TrajectorySteps steps(*model);
  for (const Odometry& odometry : graph.odometry)
    AddOdometryTerm(odometry, steps, &source);
  for (const PosePrior& prior : graph.priors) AddPosePriorTerm(prior, &source);
  for (const LandmarkPrior& prior : graph.landmark_priors)
    AddLandmarkPriorTerm(prior, &source);
  for (const Relation& relation : graph.relations)
    AddRelationTerm(relation, &source);
  model->warnings = source.noise.Warnings();
}

}  // namespace quadopt
