#include "quadopt/solve/descent/step_problem.h"

#include <ceres/normal_prior.h>

#include <cerrno>

#include "quadopt/solve/linear/sparse_cholesky.h"

namespace quadopt {
namespace {

ceres::Problem::Options BorrowingOptions(ceres::EvaluationCallback* callback) {
  ceres::Problem::Options options;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.disable_all_safety_checks = true;  // The graph was validated.
  options.evaluation_callback = callback;
  return options;
}

}  // namespace

// Plain reweighting: Ceres ignores the curvature of a concave loss anyway.
class StepProblem::KernelLoss final : public ceres::LossFunction {
 public:
  KernelLoss(const Kernel& kernel, int rows) : kernel_(kernel), rows_(rows) {}

  void Evaluate(double chi2, double out[3]) const override {
    out[0] = kernel_.Cost(chi2, rows_);
    out[1] = kernel_.Weight(chi2, rows_);
    out[2] = 0;
  }

 private:
  const Kernel& kernel_;
  int rows_;
};

StepProblem::StepProblem(const Model& model, const DescentOptions& options)
    : model_(model),
      options_(options),
      trial_{{model, options}, {}, options.holds_turns},
      separate_sizes_(model.variables.size()),
      sums_(trial_.steps.size()),
      problem_(BorrowingOptions(this)) {
  for (int rows = 0; rows <= Kernel::kMaxRows; ++rows)
    losses_.push_back(std::make_unique<KernelLoss>(options.kernel, rows));
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    const int count = Traits(model.variables[v].shape_class).num_sizes;
    if (count > 0 && trial_.steps.Moves(v) &&
        AreSizesSeparate(model, v, options))
      separate_sizes_[v] = count;
  }
  for (const Pin& pin : options.pins) separate_sizes_[pin.variable] = 0;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (IsMeasured(model, v, options.excluded)) AddVariable(v);
  }
  for (int t = 0; t < model.num_terms(); ++t) {
    if (options.excluded[t]) continue;
    const Term& term = model.terms[t];
    const bool robust = term.may_be_wrong && !options.kernel.IsSquared();
    Add(*term.cost, term.variables,
        robust ? losses_[term.rows()].get() : nullptr);
    num_rows_ += term.rows();
  }
  for (const Pin& pin : options.pins) {
    if (!IsMeasured(model, pin.variable, options.excluded)) continue;
    other_costs_.push_back(std::make_unique<ceres::NormalPrior>(
        pin.weight * pin.rows,
        ceres::ConstVectorRef(pin.target.data(), pin.rows.cols())));
    Add(*other_costs_.back(), &pin.variable, nullptr);
  }
}

StepProblem::~StepProblem() = default;

void StepProblem::AddVariable(int variable) {
  double* sums = SumsOf(variable);
  problem_.AddParameterBlock(sums,
                             static_cast<int>(SizeSumsOf(variable) - sums));
  if (!trial_.steps.Moves(variable)) {
    problem_.SetParameterBlockConstant(sums);
  } else if (first_unknown_ == nullptr) {
    first_unknown_ = sums;
  }
  if (separate_sizes_[variable] == 0) return;
  std::vector<const Term*> observations;
  for (const int t : model_.TermsOf(variable)) {
    if (!options_.excluded[t]) observations.push_back(&model_.terms[t]);
  }
  other_costs_.push_back(std::make_unique<TrialSizeCost>(
      std::move(observations), separate_sizes_[variable], trial_));
  problem_.AddResidualBlock(other_costs_.back().get(), nullptr,
                            SizeSumsOf(variable));
}

void StepProblem::Add(const ceres::CostFunction& cost, const int* variables,
                      ceres::LossFunction* loss) {
  const int arity = static_cast<int>(cost.parameter_block_sizes().size());
  InlineArray<double*> sums(arity);
  for (int i = 0; i < arity; ++i) sums[i] = SumsOf(variables[i]);
  costs_.emplace_back(cost, variables, trial_,
                      separate_sizes_[variables[arity - 1]]);
  problem_.AddResidualBlock(&costs_.back(), loss, sums.data(), arity);
}

int StepProblem::FirstUnknownSize() const {
  return first_unknown_ ? problem_.ParameterBlockSize(first_unknown_) : 0;
}

void StepProblem::AddToFirstUnknown(ceres::CostFunction* cost) {
  problem_.AddResidualBlock(cost, nullptr, first_unknown_);
}

double StepProblem::Objective(const State& state) const {
  double sum = 0;
  for (int t = 0; t < model_.num_terms(); ++t) {
    if (options_.excluded[t]) continue;
    const Term& term = model_.terms[t];
    const double chi2 = TermChi2(term, state);
    sum += term.may_be_wrong ? options_.kernel.Cost(chi2, term.rows()) : chi2;
  }
  for (const Pin& pin : options_.pins) {
    if (!IsMeasured(model_, pin.variable, options_.excluded)) continue;
    sum += (pin.weight * pin.Displacement(state[pin.variable])).squaredNorm();
  }
  return sum;
}

// Ceres asks for Jacobians only where it has accepted a step.
void StepProblem::PrepareForEvaluation(bool with_jacobians, bool is_new) {
  State& state = trial_.state;
  if (is_new && sums_ == accepted_sums_) {
    state = accepted_;
  } else if (is_new) {
    const Eigen::VectorXd step = sums_ - accepted_sums_;
    state = trial_.steps.Straight(accepted_, step);
    if (!is_path_closed_ && trial_.steps.Bends(step)) {
      State bent = trial_.steps.AlongPath(accepted_, step);
      const double ratio = Objective(bent) / Objective(state);
      is_path_closed_ = ratio > 2;
      if (ratio < 1) state = std::move(bent);
    }
  }
  if (!with_jacobians) return;
  accepted_ = state;
  accepted_sums_ = sums_;
}

// Ceres takes an order as groups, so each variable gets a group to itself, but
// for those that a Schur complement eliminates.
void StepProblem::ChooseLinearSolver(ceres::Solver::Options* solver) {
  const Ordering& ordering = model_.ordering;
  auto groups = std::make_shared<ceres::ParameterBlockOrdering>();
  int num_eliminated = 0;
  for (int i = 0; i < static_cast<int>(ordering.variables.size()); ++i) {
    const int v = ordering.variables[i];
    if (!trial_.steps.Moves(v)) continue;
    const bool eliminated = i < ordering.num_independent;
    num_eliminated += eliminated;
    groups->AddElementToGroup(SumsOf(v), eliminated ? 0 : i);
  }
  solver->linear_solver_type = num_eliminated > 0 && groups->NumGroups() > 1
                                   ? ceres::SPARSE_SCHUR
                                   : ceres::SPARSE_NORMAL_CHOLESKY;
  const int last = model_.num_variables();
  for (int v = 0; v < model_.num_variables(); ++v) {
    if (separate_sizes_[v] > 0) groups->AddElementToGroup(SizeSumsOf(v), last);
    if (!trial_.steps.Moves(v) && problem_.HasParameterBlock(SumsOf(v)))
      groups->AddElementToGroup(SumsOf(v), last);
  }
  solver->linear_solver_ordering = std::move(groups);
}

ceres::Solver::Summary StepProblem::Solve(ceres::Solver::Options solver,
                                          const State& start) {
  accepted_sums_ = sums_.setZero();
  accepted_ = trial_.state = start;
  ChooseLinearSolver(&solver);
  ceres::Solver::Summary summary;
  errno = 0;
  ceres::Solve(solver, &problem_, &summary);
  // Ceres tells only its log why CHOLMOD gave up.
  if (summary.termination_type == ceres::FAILURE) {
    if (errno == ENOMEM) throw std::bad_alloc();
    if (summary.message.find("non-numeric") != std::string::npos)
      FailTooLargeToFactorize();
  }
  return summary;
}

}  // namespace quadopt
