#pragma once

// The Ceres problem of a descent. Ceres's unknowns are sums of steps, in metres
// and radians, with exactly each variable's degrees of freedom. Before each
// evaluation, the step that they have taken is applied to the poses and shapes,
// at which the costs are then evaluated. Unlike manifolds, which see one block
// each, this lets one variable's move depend on another's.

#include <ceres/evaluation_callback.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <deque>

#include "quadopt/solve/descent/trial_costs.h"

namespace quadopt {

class StepProblem final : public ceres::EvaluationCallback {
 public:
  // Both must outlive this.
  StepProblem(const Model& model, const DescentOptions& options);
  ~StepProblem() override;

  // The size of the first variable that moves, or 0 if none does.
  int FirstUnknownSize() const;
  // Adds a cost on that variable's steps.
  void AddToFirstUnknown(ceres::CostFunction* cost);
  double num_rows() const { return num_rows_; }

  // Twice the cost that Ceres sees.
  double Objective(const State& state) const;

  // Chooses the linear solver, and runs Ceres. Throws if that lacks memory.
  ceres::Solver::Summary Solve(ceres::Solver::Options solver,
                               const State& start);
  // Where the last step that Ceres accepted has led.
  const State& accepted() const { return accepted_; }

  void PrepareForEvaluation(bool with_jacobians, bool is_new) override;

 private:
  class KernelLoss;

  double* SumsOf(int variable) {
    return &sums_[trial_.steps.OffsetOf(variable)];
  }
  double* SizeSumsOf(int landmark) {
    return SumsOf(landmark) + trial_.steps.LayoutOf(landmark).num_steps -
           separate_sizes_[landmark];
  }
  void AddVariable(int variable);
  void Add(const ceres::CostFunction& cost, const int* variables,
           ceres::LossFunction* loss);
  void ChooseLinearSolver(ceres::Solver::Options* solver);

  const Model& model_;
  const DescentOptions& options_;
  Trial trial_;
  std::vector<int> separate_sizes_;  // How many each variable has.
  double* first_unknown_ = nullptr;
  double num_rows_ = 0;
  bool is_path_closed_ = false;  // A step along it has torn it.
  Eigen::VectorXd sums_;
  Eigen::VectorXd accepted_sums_;
  State accepted_;
  std::vector<std::unique_ptr<KernelLoss>> losses_;
  std::deque<TrialCost> costs_;
  std::vector<CostPointer> other_costs_;
  ceres::Problem problem_;
};

}  // namespace quadopt
