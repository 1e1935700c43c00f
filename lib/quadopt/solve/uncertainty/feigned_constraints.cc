#include "quadopt/solve/uncertainty/feigned_constraints.h"

#include <algorithm>

#include "quadopt/geometry/point_set.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// FeignedConstraints::Reach of each pose.
std::vector<double> PoseReaches(const Model& model, const TermMask& excluded) {
  std::vector<double> reaches(model.num_poses, 0);
  double scene = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (!term.IsView() || excluded[t]) continue;
    double& reach = reaches[term.variables[0]];
    reach = std::max(reach, SeenAt(term).norm());
    scene = std::max(scene, reach);
  }
  for (double& reach : reaches)
    reach = std::max(reach, scene > 1e-3 ? std::min(scene, 1.0) : 1);
  return reaches;
}

}  // namespace

FeignedConstraints::FeignedConstraints(const Model& model, const State& state,
                                       const TermMask& excluded,
                                       std::optional<double> variance_factor)
    : model_(model),
      state_(state),
      reaches_(PoseReaches(model, excluded)),
      variance_factor_(variance_factor.value_or(1)) {
  StraightenPositionPriors(excluded);
  if (!variance_factor) return;
  totals_.resize(model.variables.size());
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (!term.IsView() || excluded[t]) continue;
    Information information = InformationOf(term);
    const int landmark = term.variables[1];
    // Points turn their landmark by their leverage about its middle.
    if (term.kind == TermKind::kPartialObservation &&
        Traits(model.variables[landmark].shape_class).NumTurns() > 0) {
      const Eigen::Vector3d lever =
          ToRigid3(state[term.variables[0]]) * SeenAt(term) -
          PositionOf(state[landmark]);
      information.turn += information.shift * lever.squaredNorm() / 2;
      totals_[landmark].squared_extent =
          std::max(totals_[landmark].squared_extent, lever.squaredNorm());
    }
    totals_[landmark].shift += information.shift;
    totals_[landmark].turn += information.turn;
  }
}

FeignedConstraints::Information FeignedConstraints::InformationOf(
    const Term& observation) const {
  if (observation.kind == TermKind::kPartialObservation) {
    const PartialError& part = observation.As<PartialError>().error;
    return {observation.whitener->MeanInformation(part.NumAngleRows(),
                                                  part.NumDistanceRows()),
            observation.whitener->MeanInformation(0, part.NumAngleRows())};
  }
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
  const ShapeClass shape_class = model_.variables[landmark].shape_class;
  Matrix6d feigned = Matrix6d::Zero();
  if (Traits(shape_class).NumShifts() < 3) {
    // A tilted plane or axis seems to resist a slide where it was seen.
    Eigen::Matrix<double, 3, 6> slide;
    slide << Eigen::Matrix3d::Identity(), -Skew(SeenAt(observation));
    feigned = bound(known.turn) * slide.transpose() * slide;
  }
  // A tilted or displaced axis seems to resist a spin.
  const double reach = Reach(observation.variables[0]);
  const bool spins = shape_class != ShapeClass::kPlane;
  feigned.diagonal().tail<3>().array() +=
      bound(known.turn) * reach * reach +
      (spins ? std::min(bound(known.shift), kMaxFeigned * reach * reach / 10)
             : 0);
  return feigned;
}

SmallMatrix FeignedConstraints::OnLandmark(const Term& part) const {
  const int landmark = part.variables[1];
  const Layout& layout = *model_.variables[landmark].layout;
  const double information = InformationOf(part).shift;
  const double stated = information > 0 ? kFeignedVariances / information : 0;
  // A plane can lie in the one direction in which its points have no noise, so
  // small residuals refute the stated noise only where the points spread in
  // both.
  const double squared_lever =
      totals_.empty()
          ? stated
          : std::max(variance_factor_ * stated,
                     std::min(stated,
                              kMaxFeigned * totals_[landmark].squared_extent));
  SmallMatrix feigned = SmallMatrix::Zero(layout.num_steps, layout.num_steps);
  for (int i = 0; i < layout.num_steps; ++i) {
    if (layout.IsTurn(i)) feigned(i, i) = squared_lever;
  }
  return feigned;
}

PoseRows FeignedConstraints::RowsOf(const Term& observation) const {
  const Whitened<ShapeError>& measurement = observation.As<ShapeError>();
  const Block& pose = state_[observation.variables[0]];
  const Block landmark =
      totals_.empty() ? ToBlock(ToRigid3(pose) * measurement.error.observed)
                      : state_[observation.variables[1]];
  PoseRows by_pose =
      LinearizedShape(measurement.error, pose.data(), landmark.data()).by_pose;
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

void FeignedConstraints::StraightenPositionPriors(const TermMask& excluded) {
  prior_offsets_.assign(model_.graph->priors.size(), Eigen::Vector3d::Zero());
  for (const Part& part : model_.parts) {
    if (part.num_priors < 2) continue;
    std::vector<int> records;
    std::vector<double> weights;
    std::vector<Eigen::Vector3d> places;
    for (const int v : part.variables) {
      for (const int t : model_.TermsOf(v)) {
        const Term& term = model_.terms[t];
        if (excluded[t] || term.kind != TermKind::kPosePrior ||
            !term.As<PosePriorError>().error.HasPosition())
          continue;
        records.push_back(term.record);
        weights.push_back(term.whitener->MeanInformation(0, 3) /
                          std::max(variance_factor_, 1e-12));
        places.push_back(
            ToRigid3(state_[v]) *
            term.As<PosePriorError>().error.pose_from_sensor.translation);
      }
    }
    std::vector<Eigen::Vector3d> straight = places;
    if (records.empty() || !CollapseWithinNoise(weights, &straight)) continue;
    for (size_t i = 0; i < records.size(); ++i)
      prior_offsets_[records[i]] = straight[i] - places[i];
  }
}

SmallMatrix FeignedConstraints::UnweightedJacobian(const Term& term,
                                                   int slot) const {
  SmallMatrix jacobian = Linearize(model_, term, state_).jacobians[slot];
  term.whitener->RemoveWeights(&jacobian);
  if (term.kind == TermKind::kPosePrior && slot == 0) {
    const Eigen::Vector3d lever =
        RotationOf(state_[term.variables[0]]).conjugate() *
        prior_offsets_[term.record];
    const SmallMatrix own = OwnSteps(model_.pose_layout());
    SmallMatrix by_pose = jacobian.lazyProduct(own);
    by_pose.rightCols<3>() -= by_pose.leftCols<3>().lazyProduct(Skew(lever));
    jacobian = by_pose.lazyProduct(own.transpose());
  }
  return jacobian;
}

}  // namespace quadopt
