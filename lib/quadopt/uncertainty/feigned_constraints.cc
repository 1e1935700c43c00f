#include "quadopt/uncertainty/feigned_constraints.h"

#include <algorithm>

#include "quadopt/uncertainty/thresholds.h"

namespace quadopt {

FeignedConstraints::FeignedConstraints(const Model& model,
                                       const TermMask& excluded)
    : model_(model), reaches_(model.num_poses, 0) {
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kObservation || excluded[t]) continue;
    const Shape& observed = model.observations[term.record].error.observed;
    double& reach = reaches_[term.variables[0]];
    reach = std::max(reach, observed.frame_from_shape.translation.norm());
  }
  const double scene = *std::max_element(reaches_.begin(), reaches_.end());
  for (double& reach : reaches_)
    reach = std::max(reach, scene > 1e-3 ? std::min(scene, 1.0) : 1);
}

FeignedConstraints::FeignedConstraints(const Model& model,
                                       const TermMask& excluded,
                                       double variance_factor)
    : FeignedConstraints(model, excluded) {
  variance_factor_ = variance_factor;
  totals_.resize(model.variables.size());
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kObservation || excluded[t]) continue;
    const Information information = InformationOf(term);
    totals_[term.variables[1]].shift += information.shift;
    totals_[term.variables[1]].turn += information.turn;
  }
}

FeignedConstraints::Information FeignedConstraints::InformationOf(
    const Term& observation) const {
  const ShapeTraits& traits =
      Traits(model_.variables[observation.variables[1]].shape_class);
  return {observation.whitener->MeanInformation(0, traits.NumShifts()),
          observation.whitener->MeanInformation(traits.NumShifts(),
                                                traits.NumTurns())};
}

Matrix6d FeignedConstraints::Of(const Term& observation) const {
  const int landmark = observation.variables[1];
  if (model_.variables[landmark].held) return Matrix6d::Zero();
  const Information known =
      totals_.empty() ? InformationOf(observation) : totals_[landmark];
  const auto bound = [&](double information) {
    if (information == 0) return 0.0;
    return std::min(kFeignedVariances * variance_factor_ / information,
                    kMaxFeigned);
  };
  const Shape& observed =
      model_.observations[observation.record].error.observed;
  Matrix6d feigned = Matrix6d::Zero();
  if (Traits(observed.shape_class).NumShifts() < 3) {
    // A tilted plane or axis seems to resist a slide where it was seen.
    Eigen::Matrix<double, 3, 6> slide;
    slide << Eigen::Matrix3d::Identity(),
        -Skew(observed.frame_from_shape.translation);
    feigned = bound(known.turn) * slide.transpose() * slide;
  }
  // A tilted or displaced axis seems to resist a spin.
  const double reach = Reach(observation.variables[0]);
  const bool spins = observed.shape_class != ShapeClass::kPlane;
  feigned.diagonal().tail<3>().array() +=
      bound(known.turn) * reach * reach +
      (spins ? std::min(bound(known.shift), kMaxFeigned * reach * reach / 10)
             : 0);
  return feigned;
}

PoseRows FeignedConstraints::RowsOf(const Term& observation,
                                    const State& state) const {
  const Whitened<ShapeError>& measurement =
      model_.observations[observation.record];
  const Block& pose = state[observation.variables[0]];
  const Block landmark =
      totals_.empty()
          ? ToBlock(ToRigid3(pose.data()) * measurement.error.observed)
          : state[observation.variables[1]];
  double error[9];
  PoseRows by_pose;
  ShapeRows by_landmark;
  measurement.error.Linearize(pose.data(), landmark.data(), error, &by_pose,
                              &by_landmark);
  const ShapeTraits& traits = Traits(measurement.error.observed.shape_class);
  const double reach = Reach(observation.variables[0]);
  by_pose.middleRows(traits.NumShifts(), traits.NumTurns()) *= reach;
  if (observation.rows() == measurement.whitener.cols()) return by_pose;
  Whitener whitener = measurement.whitener;
  SmallVector units = SmallVector::Ones(whitener.cols());
  units.segment(traits.NumShifts(), traits.NumTurns()) /= reach;
  whitener.ScaleColumns(units);
  SmallMatrix measured(whitener.rows(), 6);
  whitener.Apply<6>(by_pose.data(), measured.data());
  whitener.RemoveWeights(&measured);
  by_pose.topRows(whitener.rows()) = measured;
  return by_pose;
}

SmallMatrix UnweightedJacobian(const Model& model, const Term& term,
                               const State& state, int slot) {
  SmallMatrix jacobian = TermJacobian(model, term, state, slot);
  term.whitener->RemoveWeights(&jacobian);
  return jacobian;
}

}  // namespace quadopt
