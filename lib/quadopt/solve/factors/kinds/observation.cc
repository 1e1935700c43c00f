#include "quadopt/solve/factors/kinds/observation.h"
#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/closed_form_cost.h"
#include "quadopt/solve/factors/observation_noise.h"
#include "quadopt/solve/factors/paper_errors.h"
#include "quadopt/solve/factors/term_builder.h"
#include "quadopt/solve/factors/wrapped_costs.h"

namespace quadopt {

[[gnu::flatten]] void ShapeError::operator()(const double* pose,
                                             const double* landmark,
                                             double* error) const {
  operator()<double>(pose, landmark, error);
}

// Each row is first differentiated by a shift of the predicted shape, and by a
// turn of it about its own origin, both in the observed frame. A step of the
// pose or of the landmark is one such motion.
[[gnu::flatten]] void ShapeError::Linearize(const double* pose,
                                            const double* landmark,
                                            double* error, PoseRows* by_pose,
                                            ShapeRows* by_landmark) const {
  const ShapeTraits& traits = Traits(observed.shape_class);
  const Eigen::Quaterniond observed_from_world = ObservedFromWorld(pose);
  const Eigen::Matrix3d observed_from_sensor =
      observed.frame_from_shape.rotation.conjugate().toRotationMatrix();
  const Eigen::Vector3d from_sensor =
      observed_from_world * (PositionOf(landmark) - PositionOf(pose));
  const Eigen::Vector3d offset =
      from_sensor -
      observed_from_sensor * observed.frame_from_shape.translation;
  const bool oriented = traits.NumVisibleAxes() > 0;
  Eigen::Quaterniond turn = oriented
                                ? observed_from_world * RotationOf(landmark)
                                : observed_from_world;
  const Eigen::Matrix3d observed_from_landmark = turn.toRotationMatrix();

  int row = 0;
  const auto add_row = [&](double value, const Eigen::Vector3d& by_shift,
                           const Eigen::Vector3d& by_turn) {
    error[row] = value;
    by_pose->block<1, 3>(row, 0) = -by_shift.transpose() * observed_from_sensor;
    by_pose->block<1, 3>(row, 3) =
        (by_shift.cross(from_sensor) - by_turn).transpose() *
        observed_from_sensor;
    by_landmark->block<1, 3>(row, 0) =
        by_shift.transpose() * observed_from_landmark;
    by_landmark->block<1, 3>(row, 3) =
        by_turn.transpose() * observed_from_landmark;
    by_landmark->block<1, 3>(row, 6).setZero();
    ++row;
  };
  const auto unit = [](int axis) -> Eigen::Vector3d {
    return Eigen::Vector3d::Unit(axis);
  };

  AxisMatch match;
  if (traits.NumVisibleAxes() == 3) {
    match = Match(turn, landmark);
    turn *= match.renaming;
  }
  const int principal = traits.principal_axis < 0 ? 2 : traits.principal_axis;
  Eigen::Vector3d direction = observed_from_landmark.col(principal);
  if (direction[principal] < 0) direction = -direction;

  if (traits.NumShifts() == 1) {
    add_row(direction.dot(offset), direction, direction.cross(offset));
  } else if (traits.NumShifts() == 2) {
    const double scale = 1 / (1 + direction.z());
    const double along = (direction.dot(offset) + offset.z()) * scale;
    for (int i = 0; i < 2; ++i) {
      const double tilt = direction[i] * scale;
      const Eigen::Vector3d by_direction =
          -along * unit(i) - tilt * (offset - along * unit(2));
      add_row(offset[i] - direction[i] * along,
              unit(i) - tilt * (direction + unit(2)),
              direction.cross(by_direction));
    }
  } else {
    for (int i = 0; i < 3; ++i)
      add_row(offset[i], unit(i), Eigen::Vector3d::Zero());
  }

  for (int i = 0; i < 3; ++i) {
    if (traits.NumVisibleAxes() == 3) {
      add_row(2 * turn.vec()[i], Eigen::Vector3d::Zero(),
              turn.w() * unit(i) + turn.vec().cross(unit(i)));
    } else if (traits.FeelsTurn(i)) {
      const Eigen::Vector3d by_direction = unit(i).cross(unit(principal));
      add_row(by_direction.dot(direction), Eigen::Vector3d::Zero(),
              direction.cross(by_direction));
    }
  }

  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.HasSize(axis)) continue;
    const int size_row = row + traits.size_index[axis];
    const int listed = traits.size_index[match.landmark_axis[axis]];
    error[size_row] = landmark[kSizeOffset + listed] - observed.size[axis];
    by_pose->row(size_row).setZero();
    by_landmark->row(size_row).setZero();
    (*by_landmark)(size_row, 6 + listed) = 1;
  }
}

CostPointer AnalyticCost(const Whitened<ShapeError>& error) {
  return std::make_unique<ClosedFormCost<ShapeError, PoseRows, ShapeRows>>(
      error, ShapeLayout(error.error.observed.shape_class).block_size);
}

CostPointer AutodiffCost(const Whitened<ShapeError>& error) {
  // Points are common enough to deserve the shorter autodiff numbers.
  if (error.error.observed.shape_class == ShapeClass::kPoint)
    return AutodiffCost(error, BlockSizes<kPoseBlockSize, 3>());
  return AutodiffCost(error, ShapeError::Blocks());
}

namespace {

CostPointer ObservationCost(const Whitened<ShapeError>& error,
                            double points_weight, const Options& options) {
  if (IsLikelihood(options)) {
    return options.jacobians == Jacobians::kAnalytic ? AnalyticCost(error)
                                                     : AutodiffCost(error);
  }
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

// The same observation, with the information that its covariance or its sigmas
// for each axis come to.
Observation WithInformation(Observation observation, const Sigmas& sigmas,
                            TermBuilder* term) {
  Noise& noise = observation.noise;
  noise.information = InformationOf(noise);
  if (!noise.information.empty()) return observation;
  const int sizes = observation.shape.quadric
                        ? Traits(term->variable(1).shape_class).num_sizes
                        : static_cast<int>(observation.shape.size.size());
  const SmallVector weights = term->noise().Weights(
      FilledIn(noise.sigma, term->graph().observation_sigma), sigmas,
      {3, 3, sizes, true}, observation.line);
  noise.information = ToUpperTriangle(weights.cwiseAbs2().asDiagonal());
  return observation;
}

Whitened<ShapeError> ErrorOfObservation(const Observation& observation,
                                        double weight, TermBuilder* term) {
  const ShapeClass shape_class = term->variable(1).shape_class;
  const ShapeTraits& traits = Traits(shape_class);
  const Noise& noise = observation.noise;
  const bool needs_sigmas = StatedMatrix(noise).empty() &&
                            term->options().weighting == Weighting::kSigma;
  const Sigmas sigmas = term->noise().Resolve(
      observation.noise.sigma, term->graph().observation_sigma,
      needs_sigmas ? RowCounts{traits.NumTurns(), 1, traits.num_sizes}
                   : RowCounts{},
      observation.line);
  bool indefinite = false;
  std::optional<Observation> restated;
  if (noise.information.empty() &&
      (!noise.covariance.empty() || HasAxes(noise.sigma) ||
       HasAxes(term->graph().observation_sigma)))
    restated = WithInformation(observation, sigmas, term);
  Whitened<ShapeError> error =
      MakeShapeError(restated ? *restated : observation, shape_class, sigmas,
                     weight, &indefinite);
  if (indefinite) term->noise().NoteIndefinite(observation.line);
  if (term->graph().planar)
    error.whitener.KeepToPlane(Whitener::Rows::kTranslation);
  return error;
}

class Observations final : public KindOf<Observation> {
 public:
  Observations()
      : KindOf({"observations", "QUADOPT_OBSERVATION", "observation",
                "observation", "the observation of landmark {1} from pose {0}"},
               &Graph::observations) {}

  void Keys(Observation* observation, Fields* fields) const override {
    fields->Ids("pose", Role::kPose, {&observation->pose});
    fields->Ids("landmark", Role::kLandmark, {&observation->landmark});
    fields->Ids("mount", Role::kMount, &observation->mount);
    ListKeys(&observation->shape, fields->IsPlane(observation->landmark),
             fields);
    fields->Value("points", &observation->points);
  }

  void Check(const Observation& observation,
             RecordChecker* check) const override {
    const Landmark& landmark = check->LandmarkWithId(observation.landmark);
    const ShapeRecord& shape = observation.shape;
    check->CheckShape(shape, landmark.type);
    check->CheckComplete(shape, landmark);
    const size_t count = StatedMatrix(observation.noise).size();
    size_t dimension = 6 + shape.size.size();
    if (shape.quadric) {
      // Coefficients list no sizes, so the matrix may cover either count.
      dimension = 6 + Traits(MostSymmetricClass(landmark.type)).num_sizes;
      if (count > TriangleCount(dimension)) {
        dimension = 6 + Traits(LeastSymmetricClass(landmark.type)).num_sizes;
      }
    }
    if (landmark.type == ShapeType::kPoint && count <= 6) dimension = 3;
    check->CheckNoise(observation.noise, dimension);
    if (observation.points && *observation.points <= 0) {
      check->Fail("points is {}, but must be positive", *observation.points);
    }
    check->RefuseInPlane(observation.mount.has_value(), "mounts");
    check->CheckPointInPlane(shape);
  }

  bool MayBeWrong(const Observation& /*observation*/,
                  const TermBuilder& /*term*/) const override {
    return true;
  }

  void AddTerm(const Observation& observation,
               TermBuilder* term) const override {
    const Options& options = term->options();
    const double weight =
        observation.points
            ? std::tanh(static_cast<double>(*observation.points) /
                        options.points_scale)
            : 1;
    Whitened<ShapeError>& error =
        term->Keep(ErrorOfObservation(observation, weight, term));
    if (!term->HasInformation()) return;
    if (!observation.mount)
      return term->AddCost(ObservationCost(error, weight, options));
    term->AddCost(
        MountedCost(ObservationCost(term->Keep(error), weight, options)));
    error.error.observed =
        ToRigid3(term->guess(2).data()) * error.error.observed;
  }
};

}  // namespace

const MeasurementKind& ObservationKind() {
  static const Observations kKind;
  return kKind;
}

}  // namespace quadopt
