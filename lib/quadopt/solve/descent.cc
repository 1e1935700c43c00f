#include "quadopt/solve/descent.h"

#include <ceres/iteration_callback.h>
#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <deque>
#include <map>

#include "quadopt/factors/block_manifold.h"
#include "quadopt/solve/threads.h"

namespace quadopt {
namespace {

// Residuals of 1e-9 sigma are rounding, and iterating on them never ends.
constexpr double kNegligibleChi2PerRow = 1e-18;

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
      : problem_(BorrowingOptions()) {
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
  bool HasUnknowns() const { return num_unknowns_ > 0; }
  double num_rows() const { return num_rows_; }

 private:
  static ceres::Problem::Options BorrowingOptions() {
    ceres::Problem::Options options;
    options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
    options.disable_all_safety_checks = true;  // The graph was validated.
    return options;
  }

  void AddVariables(const Model& model, const DescentOptions& options,
                    State* state) {
    std::vector<bool> also_held(model.variables.size());
    for (const int v : options.also_held) also_held[v] = true;
    for (int v = 0; v < model.num_variables(); ++v) {
      const IndexRange terms = model.TermsOf(v);
      if (std::all_of(terms.begin(), terms.end(),
                      [&](int t) { return options.excluded[t]; })) {
        continue;
      }
      const Layout* layout = model.variables[v].layout;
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
      } else {
        ++num_unknowns_;
      }
    }
  }

  std::deque<KernelLoss> losses_;
  std::deque<ceres::NormalPrior> pins_;
  std::map<const Layout*, BlockManifold> manifolds_;
  ceres::Problem problem_;
  int num_unknowns_ = 0;
  double num_rows_ = 0;
};

// Records the history, and stops sooner than Ceres would.
class Monitor final : public ceres::IterationCallback {
 public:
  Monitor(const DescentOptions& options, double num_rows, Context* context,
          DescentResult* result)
      : options_(options),
        negligible_chi2_(kNegligibleChi2PerRow * num_rows),
        context_(context),
        result_(result) {}

  ceres::CallbackReturnType operator()(
      const ceres::IterationSummary& step) override {
    if (step.step_is_successful || step.iteration == 0) chi2_ = 2 * step.cost;
    if (step.iteration > 0) result_->history.push_back(chi2_);
    const int iteration = static_cast<int>(result_->history.size());
    if (!context_->Report({options_.stage, iteration, chi2_})) {
      return Stop(Status::kInterrupted, "interrupted");
    }
    if (chi2_ <= negligible_chi2_)
      return Stop(Status::kConverged, "chi2 is zero to rounding");
    if (step.iteration == 0) return ceres::SOLVER_CONTINUE;
    if (!step.step_is_successful) {
      last_gain_ = 0;
      // Ceres would spend eight more factorizations shrinking the region.
      too_bold_ =
          step.trust_region_radius > 1e3 * kTimidRadius && !was_too_bold_;
      if (!too_bold_) return ceres::SOLVER_CONTINUE;
      was_too_bold_ = true;
      return ceres::SOLVER_TERMINATE_SUCCESSFULLY;
    }
    if (LittleIsLeft(step))
      return Stop(Status::kConverged, "chi2 has stopped falling");
    return ceres::SOLVER_CONTINUE;
  }

  bool stopped() const { return stopped_; }
  // True once, after a bold step has failed.
  bool TakeTooBold() { return std::exchange(too_bold_, false); }

 private:
  // Undamped steps gain geometrically less, at a rate that shows both in the
  // last two gains and in how far the last one missed its prediction. So the
  // next gain is known without paying for it.
  bool LittleIsLeft(const ceres::IterationSummary& step) {
    constexpr double kFastestRate = 1e-3;
    const double gain = 2 * step.cost_change;
    const double miss = 1 - step.relative_decrease;
    const double rate = std::max(
        {last_gain_ > 0 ? gain / last_gain_ : 0.1, miss * miss, kFastestRate});
    last_gain_ = gain;
    return step.trust_region_radius > 1e3 * kTimidRadius && rate < 0.5 &&
           gain * rate / (1 - rate) <= options_.function_tolerance * chi2_;
  }

  ceres::CallbackReturnType Stop(Status status, const char* reason) {
    result_->status = status;
    result_->stop_reason = reason;
    stopped_ = true;
    return ceres::SOLVER_TERMINATE_SUCCESSFULLY;
  }

  const DescentOptions& options_;
  const double negligible_chi2_;
  Context* context_;
  DescentResult* result_;
  double chi2_ = 0;
  double last_gain_ = 0;
  bool too_bold_ = false;
  bool was_too_bold_ = false;
  bool stopped_ = false;
};

ceres::Solver::Options SolverOptions(const DescentOptions& options,
                                     const Context& context) {
  ceres::Solver::Options solver;
  solver.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  solver.num_threads = ResolveThreads(context.options().threads);
  solver.logging_type = ceres::SILENT;
  solver.initial_trust_region_radius = options.radius;
  solver.function_tolerance = options.function_tolerance;
  // The gradient has no natural scale, and the step's is the whole state.
  solver.gradient_tolerance = 0;
  solver.parameter_tolerance = 1e-14;
  solver.max_num_consecutive_invalid_steps = 20;
  // The damping is already in proportion to the diagonal.
  solver.jacobi_scaling = false;
  return solver;
}

}  // namespace

DescentResult Descend(const Model& model, const DescentOptions& options,
                      Context* context, State* state) {
  DescentResult result;
  DescentProblem problem(model, options, state);
  if (!problem.HasUnknowns()) {
    result.stop_reason = "nothing is free to move";
    return result;
  }
  Monitor monitor(options, problem.num_rows(), context, &result);
  ceres::Solver::Options solver = SolverOptions(options, *context);
  solver.callbacks.push_back(&monitor);
  ceres::Solver::Summary summary;
  do {
    solver.max_num_iterations =
        options.max_iterations - static_cast<int>(result.history.size());
    ceres::Solve(solver, problem.get(), &summary);
    solver.initial_trust_region_radius = kTimidRadius;
  } while (monitor.TakeTooBold());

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
