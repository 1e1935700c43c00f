#include "quadopt/solve/descent/descent.h"

#include "quadopt/solve/descent/descent_monitor.h"
#include "quadopt/solve/descent/step_problem.h"

namespace quadopt {
namespace {

ceres::Solver::Options SolverOptions(const Model& model,
                                     const Context& context) {
  ceres::Solver::Options solver;
  // A user's functor need not be safe for threads, and may throw.
  solver.num_threads = model.graph->factors.empty() ? context.threads() : 1;
  solver.logging_type = ceres::SILENT;
  // The gradient has no natural scale, and the monitor knows the step's.
  solver.gradient_tolerance = 0;
  solver.parameter_tolerance = 0;
  solver.max_num_consecutive_invalid_steps = 20;
  // The damping is already in proportion to the diagonal.
  solver.jacobi_scaling = false;
  return solver;
}

// Runs Ceres on one problem, as often as a descent needs.
class Minimizer {
 public:
  Minimizer(const Model& model, const DescentOptions& options,
            StepProblem* problem, Context* context, State* state)
      : options_(options),
        problem_(*problem),
        state_(*state),
        softness_(std::max(std::pow(model.num_poses / kLongPathPoses, 4), 1.0)),
        solver_(SolverOptions(model, *context)),
        allowance_(problem->FirstUnknownSize()),
        monitor_(options, *problem, &allowance_, context, &result_, state) {
    problem->AddToFirstUnknown(&allowance_);
  }

  // Goes on damped if undamped steps fail. Returns whether it ended damped.
  bool Run(double radius) {
    RunAt(radius);
    if (monitor_.needs_damping()) RunAt(kDampedRadius);
    return radius <= kDampedRadius || !solver_.use_nonmonotonic_steps;
  }

  double Chi2() const { return problem_.Objective(state_); }
  const DescentResult& result() const { return result_; }

  // What an undamped step would gain if the problem were linear.
  double PromisedGain() {
    ceres::Solver::Options probe = solver_;
    probe.callbacks.clear();
    probe.trust_region_strategy_type = ceres::LEVENBERG_MARQUARDT;
    probe.initial_trust_region_radius = probe.max_trust_region_radius;
    probe.max_num_iterations = 1;
    const ceres::Solver::Summary summary = problem_.Solve(probe, state_);
    if (summary.iterations.size() < 2 ||
        summary.iterations[1].relative_decrease == 0)
      return 0;
    return 2 * summary.iterations[1].cost_change /
           summary.iterations[1].relative_decrease;
  }

 private:
  void RunAt(double radius) {
    const bool undamped = radius > kDampedRadius;
    monitor_.Begin(Chi2(), undamped);
    solver_.callbacks = {&monitor_};
    solver_.function_tolerance = options_.function_tolerance;
    solver_.initial_trust_region_radius =
        radius < kUndampedRadius
            ? radius
            : std::min(radius * softness_, solver_.max_trust_region_radius);
    solver_.use_nonmonotonic_steps = undamped;
    solver_.trust_region_strategy_type = options_.dogleg && !undamped
                                             ? ceres::DOGLEG
                                             : ceres::LEVENBERG_MARQUARDT;
    solver_.max_num_iterations =
        options_.max_iterations - static_cast<int>(result_.history.size());
    const ceres::Solver::Summary summary = problem_.Solve(solver_, state_);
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

  const DescentOptions& options_;
  StepProblem& problem_;
  const State& state_;  // The monitor keeps it at the best point.
  const double softness_;
  ceres::Solver::Options solver_;
  DescentResult result_;
  UphillAllowance allowance_;
  DescentMonitor monitor_;
};

}  // namespace

DescentResult Descend(const Model& model, const DescentOptions& options,
                      Context* context, State* state) {
  StepProblem problem(model, options);
  if (problem.FirstUnknownSize() == 0)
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
