#include "quadopt/solve/rigid_bodies.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <unordered_map>

namespace quadopt {
namespace {

// Three sigmas, for each of the landmarks that are compared.
constexpr double kFeignedVariances = 9;
// No direction is taken to be off by more than a tenth of a radian.
constexpr double kMaxFeigned = 0.01;

class BodyGrower {
 public:
  BodyGrower(const Model& model, const State& state, const TermMask& excluded,
             const FeignedConstraints& feigned)
      : model_(model), state_(state), excluded_(excluded), feigned_(feigned) {
    bodies_.body_of_variable.assign(model.variables.size(),
                                    RigidBodies::kLoose);
  }

  RigidBodies Run() {
    bodies_.lead_of_body.push_back(-1);
    for (int v = 0; v < model_.num_variables(); ++v) {
      if (model_.variables[v].held) Join(v);
    }
    Grow();
    for (int t = 0; t < model_.num_terms(); ++t) {
      if (model_.terms[t].arity() == 1 && !excluded_[t])
        Offer(model_.terms[t], 0);
    }
    Grow();
    for (int v = 0; v < model_.num_poses; ++v) {
      if (BodyOf(v) != RigidBodies::kLoose || model_.variables[v].is_mount)
        continue;
      bodies_.lead_of_body.push_back(v);
      pending_poses_ = Pending<Matrix6d>();
      pending_landmarks_ = Pending<SmallMatrix>();
      Join(v);
      Grow();
    }
    return std::move(bodies_);
  }

 private:
  // The information and the rows that a variable has gathered from this body.
  template <typename Matrix>
  using Pending = std::unordered_map<int, std::pair<Matrix, int>>;

  int BodyOf(int variable) const { return bodies_.body_of_variable[variable]; }
  int Current() const {
    return static_cast<int>(bodies_.lead_of_body.size()) - 1;
  }

  void Join(int variable) {
    bodies_.body_of_variable[variable] = Current();
    joined_.push_back(variable);
  }

  void Grow() {
    // What one measurement pins comes first, as it needs no arithmetic.
    while (!joined_.empty() || !partial_.empty()) {
      if (joined_.empty()) {
        const auto [term, slot] = partial_.back();
        partial_.pop_back();
        Offer(*term, slot);
        continue;
      }
      const int variable = joined_.back();
      joined_.pop_back();
      for (const int t : model_.TermsOf(variable)) {
        const Term& term = model_.terms[t];
        if (excluded_[t] || term.arity() != 2) continue;
        const int other = term.Other(variable);
        if (BodyOf(other) != RigidBodies::kLoose) continue;
        const int slot = term.variables[1] == other;
        const bool whole = term.kind == TermKind::kOdometry ||
                           (term.kind == TermKind::kObservation && slot == 1);
        if (whole && term.rows() == term.whitener->cols()) {
          Join(other);
        } else {
          partial_.emplace_back(&term, slot);
        }
      }
    }
  }

  // Adds what a term says of one variable, given the body's others.
  void Offer(const Term& term, int slot) {
    const int variable = term.variables[slot];
    if (BodyOf(variable) != RigidBodies::kLoose) return;
    if (term.kind == TermKind::kObservation && slot == 0) {
      const PoseRows by_pose = feigned_.RowsOf(term, state_);
      Matrix6d information = -feigned_.Of(term);
      for (int i = 0; i < term.rows(); ++i) {
        information.noalias() += by_pose.row(i).transpose() * by_pose.row(i);
      }
      Accumulate(variable, information, term.rows(), &pending_poses_);
      return;
    }
    const SmallMatrix jacobian = UnweightedJacobian(model_, term, state_, slot);
    const SmallMatrix information = jacobian.transpose().lazyProduct(jacobian);

    if (model_.IsPose(variable)) {
      Accumulate(variable, Matrix6d(information), term.rows(), &pending_poses_);
    } else {
      Accumulate(variable, information, term.rows(), &pending_landmarks_);
    }
  }

  template <typename Matrix>
  void Accumulate(int variable, const Matrix& information, int rows,
                  Pending<Matrix>* pending) {
    const auto [entry, added] = pending->try_emplace(variable, information, 0);
    auto& [sum, total_rows] = entry->second;
    if (!added) sum += information;
    total_rows += rows;
    if (total_rows < sum.rows()) return;
    Matrix margin = sum;
    margin.diagonal().array() -= 1e-9 * margin.diagonal().cwiseAbs().sum();
    if (Eigen::LLT<Matrix>(margin).info() != Eigen::Success) return;
    pending->erase(entry);
    Join(variable);
  }

  const Model& model_;
  const State& state_;
  const TermMask& excluded_;
  const FeignedConstraints& feigned_;
  RigidBodies bodies_;
  std::vector<int> joined_;
  std::vector<std::pair<const Term*, int>> partial_;
  Pending<Matrix6d> pending_poses_;
  Pending<SmallMatrix> pending_landmarks_;
};

}  // namespace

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

RigidBodies FindRigidBodies(const Model& model, const State& state,
                            const TermMask& excluded,
                            const FeignedConstraints& feigned) {
  return BodyGrower(model, state, excluded, feigned).Run();
}

}  // namespace quadopt
