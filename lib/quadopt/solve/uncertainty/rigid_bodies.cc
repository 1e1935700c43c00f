#include "quadopt/solve/uncertainty/rigid_bodies.h"

#include <unordered_map>
#include <utility>
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

class BodyGrower {
 public:
  BodyGrower(const Model& model, const TermMask& excluded,
             const FeignedConstraints& feigned)
      : model_(model), excluded_(excluded), feigned_(feigned) {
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
        AddConstraint(model_.terms[t], 0);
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
        AddConstraint(*term, slot);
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
        if (whole && term.rows() == model_.variables[other].layout->num_steps) {
          Join(other);
        } else {
          partial_.emplace_back(&term, slot);
        }
      }
    }
  }

  // Adds what a term says of one variable, given the body's others.
  void AddConstraint(const Term& term, int slot) {
    const int variable = term.variables[slot];
    if (BodyOf(variable) != RigidBodies::kLoose) return;
    if (term.kind == TermKind::kObservation && slot == 0) {
      const PoseRows by_pose = feigned_.RowsOf(term);
      Matrix6d information = -feigned_.Of(term);
      for (int i = 0; i < term.rows(); ++i) {
        information.noalias() += by_pose.row(i).transpose() * by_pose.row(i);
      }
      AccumulateOnPose(variable, information, term.rows());
      return;
    }
    const SmallMatrix jacobian = feigned_.UnweightedJacobian(term, slot);
    if (!model_.IsPose(variable)) {
      SmallMatrix information = jacobian.transpose().lazyProduct(jacobian);
      if (term.kind == TermKind::kPartialObservation)
        information -= feigned_.OnLandmark(term);
      Accumulate(variable, information, term.rows(), &pending_landmarks_);
      return;
    }
    const SmallMatrix by_pose =
        jacobian.lazyProduct(OwnSteps(model_.pose_layout()));
    Matrix6d information = by_pose.transpose().lazyProduct(by_pose);
    if (term.IsView()) information -= feigned_.Of(term);
    AccumulateOnPose(variable, information, term.rows());
  }

  // A planar pose has no steps out of its plane, so those count as measured.
  void AccumulateOnPose(int pose, Matrix6d information, int rows) {
    if (model_.IsPlanar()) {
      information.middleRows<3>(2).setZero();
      information.middleCols<3>(2).setZero();
      information.diagonal().segment<3>(2).setOnes();
    }
    Accumulate(pose, information, rows, &pending_poses_);
  }

  template <typename Matrix>
  void Accumulate(int variable, const Matrix& information, int rows,
                  Pending<Matrix>* pending) {
    const auto [entry, added] = pending->try_emplace(variable, information, 0);
    auto& [sum, total_rows] = entry->second;
    if (!added) sum += information;
    total_rows += rows;
    if (total_rows < model_.variables[variable].layout->num_steps) return;
    Matrix margin = sum;
    margin.diagonal().array() -= 1e-9 * margin.diagonal().cwiseAbs().sum();
    if (!CholeskyRoot(margin)) return;
    pending->erase(entry);
    Join(variable);
  }

  const Model& model_;
  const TermMask& excluded_;
  const FeignedConstraints& feigned_;
  RigidBodies bodies_;
  std::vector<int> joined_;
  std::vector<std::pair<const Term*, int>> partial_;
  Pending<Matrix6d> pending_poses_;
  Pending<SmallMatrix> pending_landmarks_;
};

}  // namespace

RigidBodies FindRigidBodies(const Model& model, const TermMask& excluded,
                            const FeignedConstraints& feigned) {
  return BodyGrower(model, excluded, feigned).Run();
}

}  // namespace quadopt
