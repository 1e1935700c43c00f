#pragma once

#include <ceres/cost_function.h>
#include <ceres/iteration_callback.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "quadopt/solve/descent/step_problem.h"
#include "quadopt/solve/descent/thresholds.h"

namespace quadopt {

// A long Gauss-Newton step through a curved valley lands a little uphill, and
// the next one makes up for it. Ceres lets steps rise, but never above its
// first cost; so this residual, which depends on nothing, raises that one cost.
class UphillAllowance final : public ceres::CostFunction,
                              public ceres::IterationCallback {
 public:
  explicit UphillAllowance(int block_size) {
    set_num_residuals(1);
    mutable_parameter_block_sizes()->push_back(block_size);
  }

  bool Evaluate(double const* const* /*blocks*/, double* residual,
                double** jacobians) const override {
    *residual = std::sqrt(chi2);
    if (jacobians != nullptr && jacobians[0] != nullptr) {
      std::fill_n(jacobians[0], parameter_block_sizes()[0], 0.0);
    }
    return true;
  }

  // Sets the residual to zero, once Ceres has taken the first cost.
  ceres::CallbackReturnType operator()(
      const ceres::IterationSummary& /*step*/) override {
    chi2 = 0;
    return ceres::SOLVER_CONTINUE;
  }

  double chi2 = 0;
};

// Records the history and the best state, gives up on undamped steps that do
// not pay, and stops sooner than Ceres would.
class DescentMonitor final : public ceres::IterationCallback {
 public:
  DescentMonitor(const DescentOptions& options, const StepProblem& problem,
                 UphillAllowance* allowance, Context* context,
                 DescentResult* result, State* best)
      : options_(options),
        problem_(problem),
        negligible_chi2_(kNegligibleChi2PerRow * problem.num_rows()),
        negligible_step_(kNegligibleStepShare *
                         Eigen::VectorXd::Map(best->data()->data(),
                                              best->size() * Block().size())
                             .norm()),
        allowance_(allowance),
        context_(context),
        result_(result),
        best_(best) {}

  // Before each run of Ceres.
  void Begin(double chi2, bool undamped) {
    best_chi2_ = last_chi2_ = std::min(chi2, best_chi2_);
    undamped_ = undamped;
    needs_damping_ = stopped_ = false;
    steps_since_best_ = 0;
    predicted_total_ = 0;
    last_gain_ = 0;
    allowance_->chi2 = undamped ? kMaxUphillFactor * best_chi2_ : 0;
  }

  ceres::CallbackReturnType operator()(
      const ceres::IterationSummary& step) override {
    (*allowance_)(step);
    const bool moved = step.iteration > 0 && step.step_is_successful;
    const double chi2 = moved ? 2 * step.cost : last_chi2_;
    const double gain = std::exchange(last_chi2_, chi2) - chi2;
    const bool is_best = moved && chi2 <= best_chi2_;
    if (is_best) {
      best_chi2_ = chi2;
      *best_ = problem_.accepted();
    }
    if (step.iteration > 0) result_->history.push_back(best_chi2_);
    const int iteration = static_cast<int>(result_->history.size());
    if (!context_->Report({options_.stage, iteration, best_chi2_})) {
      return Stop(Status::kInterrupted, "interrupted");
    }
    if (best_chi2_ <= negligible_chi2_)
      return Stop(Status::kConverged, "chi2 is zero to rounding");
    if (step.iteration > 0 && step.step_is_valid &&
        step.step_norm <= negligible_step_)
      return Stop(Status::kConverged, "chi2 has stopped falling");
    if (step.iteration == 0) first_cost_ = step.cost;
    if (step.iteration == 0 || !undamped_) return ceres::SOLVER_CONTINUE;
    if (moved && NextGainIsNegligible(gain, PredictedGain(step), chi2))
      return Stop(Status::kConverged, "chi2 has stopped falling");
    steps_since_best_ = is_best ? 0 : steps_since_best_ + 1;
    needs_damping_ = !moved || steps_since_best_ > kMaxUphillSteps;
    return needs_damping_ ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
                          : ceres::SOLVER_CONTINUE;
  }

  bool stopped() const { return stopped_; }
  bool needs_damping() const { return needs_damping_; }

 private:
  // With uphill steps allowed, Ceres rates a step by all the gain since its
  // first cost over all the gain that it has predicted.
  double PredictedGain(const ceres::IterationSummary& step) {
    const double total = 2 * (first_cost_ - step.cost) / step.relative_decrease;
    return total - std::exchange(predicted_total_, total);
  }

  // The next gain of undamped steps is known without paying for it, in two
  // ways. Gains fall geometrically, though not evenly. And what a step misses
  // of its prediction is the second-order error that the next will remove,
  // though it can vanish by chance. So each bounds how far the other is
  // believed.
  bool NextGainIsNegligible(double gain, double predicted_gain, double chi2) {
    const double rate =
        std::max(last_gain_ > 0 ? gain / last_gain_ : 0.5, kFastestRate);
    last_gain_ = gain;
    const double tolerance = options_.function_tolerance * best_chi2_;
    if (chi2 > best_chi2_ + tolerance) return false;
    if (std::abs(gain) <= tolerance) return true;
    if (gain < 0 || rate > 0.5) return false;
    const double by_rate = gain * rate / (1 - rate);
    const double miss = std::abs(predicted_gain - gain);
    return std::max(std::clamp(by_rate, miss / kMissMargin, miss * kMissMargin),
                    kFastestRate * by_rate) <= tolerance;
  }

  ceres::CallbackReturnType Stop(Status status, const char* reason) {
    result_->status = status;
    result_->stop_reason = reason;
    stopped_ = true;
    return ceres::SOLVER_TERMINATE_SUCCESSFULLY;
  }

  const DescentOptions& options_;
  const StepProblem& problem_;
  const double negligible_chi2_;
  const double negligible_step_;
  UphillAllowance* allowance_;
  Context* context_;
  DescentResult* result_;
  State* best_;
  double best_chi2_ = HUGE_VAL;
  double last_chi2_ = 0;
  double last_gain_ = 0;
  double first_cost_ = 0;
  double predicted_total_ = 0;
  int steps_since_best_ = 0;
  bool undamped_ = false;
  bool needs_damping_ = false;
  bool stopped_ = false;
};

}  // namespace quadopt
