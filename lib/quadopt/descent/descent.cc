#include "quadopt/descent/descent.h"

#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <deque>
#include <map>

#include "quadopt/descent/block_manifold.h"
#include "quadopt/descent/descent_monitor.h"

namespace quadopt {
namespace {

// Plain reweighting: Ceres ignores the curvature of a concave loss anyway.
class KernelLoss final : public ceres::LossFunction {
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

// The Ceres problem for a descent, with all that it points to.
class DescentProblem {
 public:
  DescentProblem(const Model& model, const DescentOptions& options,
                 State* state)
      : problem_(BorrowingOptions()), moves_(model.variables.size()) {
    for (int rows = 0; rows <= Kernel::kMaxRows; ++rows) {
      losses_.emplace_back(options.kernel, rows);
    }
    AddVariables(model, options, state);
    for (int t = 0; t < model.num_terms(); ++t) {
      if (options.excluded[t]) continue;
      const Term& term = model.terms[t];
      std::array<double*, 3> blocks = {};
      for (int i = 0; i < term.arity(); ++i)
        blocks[i] = (*state)[term.variables[i]].data();
      const bool robust = term.may_be_wrong && !options.kernel.IsSquared();
      problem_.AddResidualBlock(term.cost.get(),
                                robust ? &losses_[term.rows()] : nullptr,
                                blocks.data(), term.arity());
      num_rows_ += term.rows();
    }
    for (const Pin& pin : options.pins) {
      double* block = (*state)[pin.variable].data();
      if (!problem_.HasParameterBlock(block)) continue;
      pins_.emplace_back(
          pin.weight * pin.rows,
          ceres::ConstVectorRef(pin.target.data(), pin.rows.cols()));
      problem_.AddResidualBlock(&pins_.back(), nullptr, block);
    }
  }

  ceres::Problem* get() { return &problem_; }
  // One of the blocks that can move, or null.
  double* unknown() const { return unknown_; }
  // Ceres takes an order as groups, so each variable gets a group to itself,
  // but for those that a Schur complement eliminates.
  void ChooseLinearSolver(const Ordering& ordering, State* state,
                          ceres::Solver::Options* solver) {
    auto groups = std::make_shared<ceres::ParameterBlockOrdering>();
    int num_eliminated = 0;
    for (int i = 0; i < static_cast<int>(ordering.variables.size()); ++i) {
      const int v = ordering.variables[i];
      if (!moves_[v]) continue;
      const bool eliminated = i < ordering.num_independent;
      num_eliminated += eliminated;
      groups->AddElementToGroup((*state)[v].data(), eliminated ? 0 : i);
    }
    const bool schur = num_eliminated > 0 && groups->NumGroups() > 1;
    for (double* block : held_)
      groups->AddElementToGroup(block, static_cast<int>(moves_.size()));
    solver->linear_solver_type =
        schur ? ceres::SPARSE_SCHUR : ceres::SPARSE_NORMAL_CHOLESKY;
    solver->linear_solver_ordering = std::move(groups);
  }

  double num_rows() const { return num_rows_; }

 private:
  static ceres::Problem::Options BorrowingOptions() {
    ceres::Problem::Options options;
    options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    options.*kManifoldOwnership = ceres::DO_NOT_TAKE_OWNERSHIP;
    options.disable_all_safety_checks = true;  // The graph was validated.
    return options;
  }

  void AddVariables(const Model& model, const DescentOptions& options,
                    State* state) {
    std::vector<bool> also_held(model.variables.size());
    for (const int v : options.also_held) also_held[v] = true;
    for (int v = 0; v < model.num_variables(); ++v) {
      if (!IsMeasured(model, v, options.excluded)) continue;
      const Layout* layout = model.variables[v].layout;
      if (options.slide_origins && !model.IsPose(v)) {
        layout = &SlidingLayout(model.variables[v].shape_class);
      }
      double* block = (*state)[v].data();
      if (layout->IsEuclidean()) {
        problem_.AddParameterBlock(block, layout->block_size);
      } else {
        problem_.AddParameterBlock(
            block, layout->block_size,
            &manifolds_.try_emplace(layout, *layout).first->second);
      }
      if (model.variables[v].held || also_held[v]) {
        problem_.SetParameterBlockConstant(block);
        held_.push_back(block);
      } else {
        unknown_ = block;
        moves_[v] = true;
      }
    }
  }

  std::deque<KernelLoss> losses_;
  std::deque<ceres::NormalPrior> pins_;
  std::map<const Layout*, BlockManifold> manifolds_;
  ceres::Problem problem_;
  std::vector<bool> moves_;
  std::vector<double*> held_;
  double* unknown_ = nullptr;
  double num_rows_ = 0;
};

ceres::Solver::Options SolverOptions(const Context& context) {
  ceres::Solver::Options solver;
  solver.num_threads = context.threads();
  solver.logging_type = ceres::SILENT;
  // The gradient has no natural scale, and the step's is the whole state.
  solver.gradient_tolerance = 0;
  solver.parameter_tolerance = 1e-14;
  solver.max_num_consecutive_invalid_steps = 20;
  // The damping is already in proportion to the diagonal.
  solver.jacobi_scaling = false;
  return solver;
}

// Twice the cost that Ceres sees.
double Objective(const Model& model, const DescentOptions& options,
                 const State& state) {
  double sum = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (options.excluded[t]) continue;
    const Term& term = model.terms[t];
    const double chi2 = TermChi2(term, state);
    sum += term.may_be_wrong ? options.kernel.Cost(chi2, term.rows()) : chi2;
  }
  for (const Pin& pin : options.pins) {
    if (!IsMeasured(model, pin.variable, options.excluded)) continue;
    sum += (pin.weight * pin.Displacement(state[pin.variable])).squaredNorm();
  }
  return sum;
}

}  // namespace

DescentResult Descend(const Model& model, const DescentOptions& options,
                      Context* context, State* state) {
  DescentResult result;
  DescentProblem problem(model, options, state);
  if (problem.unknown() == nullptr) {
    result.stop_reason = "nothing is free to move";
    return result;
  }
  UphillAllowance allowance(
      problem.get()->ParameterBlockSize(problem.unknown()));
  problem.get()->AddResidualBlock(&allowance, nullptr, problem.unknown());
  DescentMonitor monitor(options, problem.num_rows(), &allowance, context,
                         &result);
  ceres::Solver::Options solver = SolverOptions(*context);
  solver.function_tolerance = options.function_tolerance;
  solver.callbacks.push_back(&monitor);
  ceres::Solver::Summary summary;
  const auto run = [&](double radius) {
    const bool undamped = radius > kDampedRadius;
    const State start = *state;
    monitor.Begin(Objective(model, options, start), undamped);
    solver.initial_trust_region_radius = radius;
    solver.use_nonmonotonic_steps = undamped;
    if (options.dogleg && !undamped)
      solver.trust_region_strategy_type = ceres::DOGLEG;
    solver.max_num_iterations =
        options.max_iterations - static_cast<int>(result.history.size());
    // Ceres prunes the ordering that it is given.
    problem.ChooseLinearSolver(model.ordering, state, &solver);
    ceres::Solve(solver, problem.get(), &summary);
    // Copied in place, as Ceres points into it.
    if (!monitor.improved())
      std::copy(start.begin(), start.end(), state->begin());
  };
  run(options.radius);
  if (monitor.needs_damping()) run(kDampedRadius);

  if (monitor.stopped()) return result;
  if (summary.termination_type == ceres::CONVERGENCE &&
      std::isfinite(summary.final_cost)) {
    result.stop_reason = "chi2 has stopped falling";
  } else {
    result.status = Status::kNotConverged;
    result.stop_reason =
        summary.termination_type == ceres::NO_CONVERGENCE
            ? "max_iterations was reached"
            : "no step could be computed; look for information "
              "or coordinates that are out of all proportion";
  }
  return result;
}

}  // namespace quadopt
