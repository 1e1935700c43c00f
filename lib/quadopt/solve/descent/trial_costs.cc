#include "quadopt/solve/descent/trial_costs.h"

#include <algorithm>
#include <utility>

#include "quadopt/solve/factors/step_cost.h"
#include "quadopt/solve/factors/wrapped_costs.h"

namespace quadopt {
namespace {

bool EvaluateAtTrial(const ceres::CostFunction& cost, const int* variables,
                     const Trial& trial, double* residuals,
                     double** jacobians) {
  const int arity = static_cast<int>(cost.parameter_block_sizes().size());
  InlineArray<const double*> blocks(arity);
  InlineArray<const Layout*> layouts(arity);
  for (int i = 0; i < arity; ++i) {
    blocks[i] = trial.state[variables[i]].data();
    layouts[i] = &trial.steps.LayoutOf(variables[i]);
  }
  if (jacobians == nullptr)
    return cost.Evaluate(blocks.data(), residuals, nullptr);
  if (!EvaluateBySteps(cost, blocks.data(), layouts.data(), residuals,
                       jacobians))
    return false;
  for (int i = 0; i < arity && trial.holds_turns; ++i) {
    const int cols = layouts[i]->num_steps;
    for (int at = 0; jacobians[i] && at < cost.num_residuals() * cols; ++at) {
      if (layouts[i]->IsTurn(at % cols)) jacobians[i][at] = 0;
    }
  }
  return true;
}

// All the rows of an observation, in the matrices of its pose and landmark.
struct ObservationRows {
  ObservationRows(const ceres::CostFunction& cost, const int* variables,
                  const Trial& trial, bool with_jacobians)
      : residual(cost.num_residuals()) {
    for (const int slot : {0, 1}) {
      by_steps[slot].resize(cost.num_residuals(),
                            trial.steps.LayoutOf(variables[slot]).num_steps);
    }
    double* jacobians[] = {by_steps[0].data(), by_steps[1].data()};
    EvaluateAtTrial(cost, variables, trial, residual.data(),
                    with_jacobians ? jacobians : nullptr);
  }

  SmallVector residual;
  SmallMatrix by_steps[2];
};

}  // namespace

TrialCost::TrialCost(const ceres::CostFunction& cost, const int* variables,
                     const Trial& trial, int num_sizes)
    : cost_(cost), variables_(variables), trial_(trial) {
  set_num_residuals(cost.num_residuals() - num_sizes);
  std::vector<int>& sizes = *mutable_parameter_block_sizes();
  sizes = cost.parameter_block_sizes();
  for (size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = trial.steps.LayoutOf(variables[i]).num_steps;
  sizes.back() -= num_sizes;
}

bool TrialCost::Evaluate(double const* const* /*sums*/, double* residuals,
                         double** jacobians) const {
  const int rows = num_residuals();
  if (rows == cost_.num_residuals())
    return EvaluateAtTrial(cost_, variables_, trial_, residuals, jacobians);
  const ObservationRows all(cost_, variables_, trial_, jacobians != nullptr);
  std::copy_n(all.residual.data(), rows, residuals);
  for (int slot = 0; jacobians != nullptr && slot < 2; ++slot) {
    if (jacobians[slot] == nullptr) continue;
    const int cols = parameter_block_sizes()[slot];
    SmallMatrix::Map(jacobians[slot], rows, cols) =
        all.by_steps[slot].topLeftCorner(rows, cols);
  }
  return true;
}

bool AreSizesSeparate(const Model& model, int landmark,
                      const DescentOptions& options) {
  const IndexRange terms = model.TermsOf(landmark);
  // A loss or a kernel ties all of a term's rows together.
  return model.is_likelihood && options.kernel.IsSquared() &&
         std::all_of(terms.begin(), terms.end(), [&](int t) {
           const Term& term = model.terms[t];
           return term.kind == TermKind::kObservation && term.arity() == 2 &&
                  term.whitener->is_diagonal() && !HasKernel(*term.cost);
         });
}

TrialSizeCost::TrialSizeCost(std::vector<const Term*> observations,
                             int num_sizes, const Trial& trial)
    : observations_(std::move(observations)), trial_(trial) {
  set_num_residuals(num_sizes * static_cast<int>(observations_.size()));
  *mutable_parameter_block_sizes() = {num_sizes};
}

bool TrialSizeCost::Evaluate(double const* const* /*sums*/, double* residuals,
                             double** jacobians) const {
  const int count = parameter_block_sizes()[0];
  double* jacobian = jacobians == nullptr ? nullptr : jacobians[0];
  for (const Term* term : observations_) {
    const ObservationRows all(*term->cost, term->variables, trial_,
                              jacobian != nullptr);
    residuals = std::copy_n(all.residual.tail(count).data(), count, residuals);
    if (jacobian == nullptr) continue;
    SmallMatrix::Map(jacobian, count, count) =
        all.by_steps[1].bottomRightCorner(count, count);
    jacobian += count * count;
  }
  return true;
}

}  // namespace quadopt
