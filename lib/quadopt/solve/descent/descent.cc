#include "quadopt/solve/descent/descent.h"

#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <deque>
#include <map>

#include "quadopt/solve/descent/block_manifold.h"
#include "quadopt/solve/descent/carried_landmarks.h"
#include "quadopt/solve/descent/descent_monitor.h"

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
      InlineArray<double*> blocks(term.arity());
      for (int i = 0; i < term.arity(); ++i)
        blocks[i] = (*state)[term.variables[i]].data();
      const bool robust = term.may_be_wrong && !options.kernel.IsSquared();
      // Ceres only evaluates it.
      problem_.AddResidualBlock(const_cast<ceres::CostFunction*>(term.cost),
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

  const std::vector<bool>& moves() const { return moves_; }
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

// Runs Ceres on one problem, as often as a descent needs.
class Minimizer {
 public:
  Minimizer(const Model& model, const DescentOptions& options,
            DescentProblem* problem, Context* context, State* state)
      : model_(model),
        options_(options),
        problem_(*problem),
        state_(*state),
        solver_(SolverOptions(*context)),
        allowance_(problem->get()->ParameterBlockSize(problem->unknown())),
        monitor_(options, problem->num_rows(), &allowance_, context, &result_) {
    problem->get()->AddResidualBlock(&allowance_, nullptr, problem->unknown());
  }

  // Goes on damped if undamped steps fail. Returns whether it ended damped.
  bool Run(double radius) {
    RunAt(radius);
    while (monitor_.needs_damping() && LeapAndRun(radius)) continue;
    if (monitor_.needs_damping()) RunAt(kDampedRadius);
    return radius <= kDampedRadius || !solver_.use_nonmonotonic_steps;
  }

  double Chi2() const { return Objective(model_, options_, state_); }
  const DescentResult& result() const { return result_; }

  // What an undamped step would gain if the problem were linear. Leaves the
  // state as it is.
  double PromisedGain() {
    const State start = state_;
    ceres::Solver::Options probe = OneStep(solver_.max_trust_region_radius);
    const ceres::Solver::Summary summary = Solve(&probe);
    Restore(start);
    if (summary.iterations.size() < 2 ||
        summary.iterations[1].relative_decrease == 0)
      return 0;
    return 2 * summary.iterations[1].cost_change /
           summary.iterations[1].relative_decrease;
  }

 private:
  // Copies in place, as Ceres points into the state.
  void Restore(const State& earlier) {
    std::copy(earlier.begin(), earlier.end(), state_.begin());
  }

  ceres::Solver::Summary Solve(ceres::Solver::Options* solver) {
    // Ceres prunes the ordering that it is given.
    problem_.ChooseLinearSolver(model_.ordering, &state_, solver);
    ceres::Solver::Summary summary;
    ceres::Solve(*solver, problem_.get(), &summary);
    return summary;
  }

  ceres::Solver::Options OneStep(double radius) const {
    ceres::Solver::Options step = solver_;
    step.callbacks.clear();
    step.trust_region_strategy_type = ceres::LEVENBERG_MARQUARDT;
    step.initial_trust_region_radius = radius;
    step.max_num_iterations = 1;
    return step;
  }

  // Takes one step, however far uphill it lands.
  void ForceStep(double radius) {
    ceres::Solver::Options step = OneStep(radius);
    step.callbacks = {&allowance_};
    allowance_.chi2 = 1e100;
    Solve(&step);
  }

  // Where undamped steps fail because they leave landmarks behind, takes two
  // that carry them along, and goes on from there. Returns whether that paid.
  bool LeapAndRun(double radius) {
    constexpr int kLeaps = 2;
    const CarriedLandmarks landmarks(model_, problem_.moves(),
                                     options_.excluded);
    const int iterations = static_cast<int>(result_.history.size());
    if (!landmarks.CanBeLeftBehind() ||
        iterations + kLeaps >= options_.max_iterations) {
      return false;
    }
    const State start = state_;
    const double start_chi2 = Chi2();
    ForceStep(radius);
    const bool leaps = landmarks.AreLeftBehind(start, state_);
    if (leaps) {
      landmarks.Carry(start, &state_);
      const State landed = state_;
      ForceStep(radius);
      landmarks.Carry(landed, &state_);
      result_.history.insert(result_.history.end(), kLeaps, start_chi2);
      RunAt(radius);
    }
    if (leaps && Chi2() < start_chi2) return true;
    Restore(start);
    if (leaps) monitor_.AskForDamping();
    return false;
  }

  void RunAt(double radius) {
    const bool undamped = radius > kDampedRadius;
    const State start = state_;
    monitor_.Begin(Chi2(), undamped);
    solver_.callbacks = {&monitor_};
    solver_.function_tolerance = options_.function_tolerance;
    solver_.initial_trust_region_radius = radius;
    solver_.use_nonmonotonic_steps = undamped;
    solver_.trust_region_strategy_type = options_.dogleg && !undamped
                                             ? ceres::DOGLEG
                                             : ceres::LEVENBERG_MARQUARDT;
    solver_.max_num_iterations =
        options_.max_iterations - static_cast<int>(result_.history.size());
    const ceres::Solver::Summary summary = Solve(&solver_);
    if (!monitor_.improved()) Restore(start);
    if (monitor_.stopped()) return;
    const bool converged = summary.termination_type == ceres::CONVERGENCE &&
                           std::isfinite(summary.final_cost);
    result_.status = converged ? Status::kConverged : Status::kNotConverged;
    result_.stop_reason =
        converged ? "chi2 has stopped falling"
        : summary.termination_type == ceres::NO_CONVERGENCE
            ? "max_iterations was reached"
            : "no step could be computed; look for information or coordinates "
              "that are out of all proportion";
  }

  const Model& model_;
  const DescentOptions& options_;
  DescentProblem& problem_;
  State& state_;
  ceres::Solver::Options solver_;
  DescentResult result_;
  UphillAllowance allowance_;
  DescentMonitor monitor_;
};

}  // namespace

DescentResult Descend(const Model& model, const DescentOptions& options,
                      Context* context, State* state) {
  DescentProblem problem(model, options, state);
  if (problem.unknown() == nullptr)
    return {Status::kConverged, "nothing is free to move", {}};
  Minimizer minimizer(model, options, &problem, context, state);
  bool damped = minimizer.Run(options.radius);
  while (options.verify && damped &&
         minimizer.result().status == Status::kConverged) {
    const double chi2 = minimizer.Chi2();
    const double slight =
        std::max(kStationaryShare, 10 * options.function_tolerance) * chi2 +
        kNegligibleGain;
    const double promised = minimizer.PromisedGain();
    if (promised <= slight) break;
    damped = minimizer.Run(kUndampedRadius);
    if (!damped || minimizer.result().status != Status::kConverged ||
        chi2 - minimizer.Chi2() > options.function_tolerance * chi2)
      continue;
    if (promised <= kStalledShare * chi2) break;
    return {Status::kNotConverged,
            "no step lowers chi2, though it is not at a minimum; look for "
            "information that is out of all proportion",
            minimizer.result().history};
  }
  return minimizer.result();
}

}  // namespace quadopt
