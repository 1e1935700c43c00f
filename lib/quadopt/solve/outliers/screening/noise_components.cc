#include "quadopt/solve/outliers/screening/noise_components.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/factors/step_cost.h"
#include "quadopt/solve/outliers/thresholds.h"

namespace quadopt {
namespace {

// Newton's method on the logarithms of the variances, with the average
// information (Gilmour, Thompson and Cullis) for the Hessian.
struct VarianceStep {
  double score = 0;
  Components gradient = Components::Zero();
  SmallMatrix information = SmallMatrix::Zero(kNumComponents, kNumComponents);

  // A Laplace prior, rounded at its peak, on the difference of two logarithms;
  // or on the first alone if `b` is negative. It holds them together until the
  // data says otherwise, and then lets them go far apart.
  void Tie(int a, int b, const Components& logs, double strength = 1,
           double offset = 0) {
    Components row = Components::Unit(a);
    if (b >= 0) row[b] = -1;
    const double apart = row.dot(logs) - offset;
    const double length = std::hypot(apart, 0.5);
    score -= strength * (length - 0.5);
    gradient -= strength / length * apart * row;
    information += strength / length * row.lazyProduct(row.transpose());
  }

  void AddPrior(const Components& logs) {
    for (int source = 0; source < kOther; ++source) {
      Tie(2 * source, 2 * source + 1, logs);
      for (const int unit : {0, 1}) {
        Tie(2 * source + unit, source == kTrusted ? -1 : unit, logs);
        // A few cycles hardly tell an edge's noise from the odometry's. An edge
        // that is taken for exact would bend the map around any mistake.
        if (source != kPrior && logs[2 * source + unit] < logs[unit] - 1)
          Tie(2 * source + unit, unit, logs, kSampledCycles, -1);
      }
    }
  }

  void AddCycle(const Cycle& cycle, const Components& variances,
                const SmallMatrix& covariance, double right, double weight) {
    const SmallMatrix inverse = InverseOfDefinite(covariance);
    const SmallVector pull = inverse.lazyProduct(cycle.miss);
    SmallMatrix shares = SmallMatrix::Zero(kNumComponents, pull.size());
    for (int i = 0; i < kNumComponents; ++i) {
      if (cycle.parts[i].size() == 0) continue;
      shares.row(i) = variances[i] * cycle.parts[i].lazyProduct(pull);
      gradient[i] +=
          right / 2 *
          (weight * shares.row(i).dot(pull) -
           variances[i] * inverse.cwiseProduct(cycle.parts[i]).sum());
    }
    const SmallMatrix weighted = shares.lazyProduct(inverse);
    information +=
        right * weight / 2 * weighted.lazyProduct(shares.transpose());
  }
};

// Takes at most so many steps towards the nearest maximum, and returns the
// score of where they end.
double Climb(const std::vector<CycleSample>& samples, const Mixture& start,
             int steps, Components* variances) {
  std::vector<Mixture> mixtures(samples.size(), start);
  double score = -HUGE_VAL;
  // Until the wrong ones' density is known, they would pass for a tail. So the
  // first two passes learn only that.
  for (int count = -2; count < steps; ++count) {
    const Components logs = variances->array().log();
    VarianceStep step;
    step.AddPrior(logs);
    for (size_t s = 0; s < samples.size(); ++s) {
      Mixture& mixture = mixtures[s];
      std::vector<Discrepancy> misses;
      for (const Cycle& cycle : samples[s].cycles) {
        const SmallMatrix covariance = cycle.Covariance(*variances);
        const Discrepancy& miss = misses.emplace_back(
            mixture.Weigh(cycle.miss, covariance, cycle.units));
        const double right = mixture.ProbabilityRight(miss);
        if (count >= 0 && right > 1e-3)
          step.AddCycle(cycle, *variances, covariance,
                        samples[s].weight * right, mixture.Weight(miss));
      }
      step.score += samples[s].weight * mixture.LogLikelihood(misses);
      mixture.LearnShares(misses);
      mixture.LearnWrongSize(misses);
    }
    if (count < 0) continue;
    const bool has_settled = std::abs(step.score - score) < 0.5;
    score = step.score;
    const SmallVector change = SolveDefinite(step.information, step.gradient);
    if (has_settled || !change.allFinite()) break;
    // Far from the maximum, the information says too little.
    *variances = (logs + change.cwiseMax(-1.5).cwiseMin(1.5))
                     .array()
                     .exp()
                     .max(kMinVarianceScale);
  }
  return score;
}

// Where to climb from. Wide noise and many wrong cycles are two maxima, so
// these are the stated variances, those that the best cycles show, and those of
// the typical ones.
std::vector<Components> StartsFor(const std::vector<CycleSample>& samples) {
  std::array<std::vector<double>, 2> ratios;
  for (const CycleSample& sample : samples) {
    for (const Cycle& cycle : sample.cycles) {
      const SmallMatrix covariance = cycle.StatedCovariance();
      for (const int unit : {0, 1}) {
        const SmallMatrix& axes = cycle.units[unit];
        const double stated = axes.cwiseProduct(covariance).sum();
        if (stated > 0)
          ratios[unit].push_back(cycle.miss.dot(axes.lazyProduct(cycle.miss)) /
                                 stated);
      }
    }
  }
  if (ratios[0].empty()) return {};
  if (ratios[1].empty()) ratios[1] = ratios[0];
  std::vector<Components> starts = {Components::Ones()};
  for (const double share : {0.03, 0.15, 0.5}) {
    Components& start = starts.emplace_back();
    for (int i = 0; i < kNumComponents; ++i)
      start[i] = std::max(Quantile(ratios[i % 2], share), kMinVarianceScale);
  }
  return starts;
}

// Edges that were computed from each other close many cycles exactly, and
// variances that fit those fit no others. The stated sigmas then keep their
// proportions, and shrink only as far as nearly all right cycles allow.
NoiseFit Checked(const Components& variances,
                 const std::vector<CycleSample>& samples,
                 const Mixture& mixture) {
  std::vector<double> fitted;
  std::vector<double> stated;
  for (const CycleSample& sample : samples) {
    for (const Cycle& cycle : sample.cycles) {
      const Discrepancy miss =
          mixture.Weigh(cycle.miss, cycle.Covariance(variances), cycle.units);
      if (mixture.Gain(miss) < 0) continue;
      fitted.push_back(miss.chi2 / miss.rows);
      stated.push_back(cycle.StatedChi2());
    }
  }
  if (fitted.empty() ||
      Quantile(fitted, 0.25) > kExactCycle * Quantile(fitted, 0.75))
    return {variances, variances};
  return {
      variances,
      Components::Constant(std::max(Quantile(stated, 0.99), kMinVarianceScale)),
      kExactCycleMargin};
}

// Multiplies another cost's rows by a matrix.
class MixedRowsCost final : public StepCost {
 public:
  MixedRowsCost(const Term& term, const SmallMatrix& mixing)
      : stated_(term.cost),
        mixing_(Whitener::FromMatrix(mixing)),
        whitener_(
            Whitener::FromMatrix(mixing.lazyProduct(term.whitener->Matrix()))) {
    set_num_residuals(term.rows());
    *mutable_parameter_block_sizes() = stated_->parameter_block_sizes();
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    if (!stated_->Evaluate(blocks, residuals, jacobians)) return false;
    Mix(residuals, 1);
    for (size_t i = 0; jacobians && i < parameter_block_sizes().size(); ++i) {
      if (jacobians[i]) Mix(jacobians[i], parameter_block_sizes()[i]);
    }
    return true;
  }

  void EvaluateBySteps(const double* const* blocks,
                       const Layout* const* layouts, double* residuals,
                       double** jacobians) const override {
    quadopt::EvaluateBySteps(*stated_, blocks, layouts, residuals, jacobians);
    Mix(residuals, 1);
    for (size_t i = 0; i < parameter_block_sizes().size(); ++i) {
      if (jacobians[i]) Mix(jacobians[i], layouts[i]->num_steps);
    }
  }

  const Whitener& whitener() const { return whitener_; }

 private:
  void Mix(double* rows, int width) const {
    double stated[kMaxErrorRows * kMaxErrorRows];
    std::copy_n(rows, num_residuals() * width, stated);
    if (width == 6) return mixing_.Apply<6>(stated, rows);
    if (width == 1) return mixing_.Apply(stated, rows);
    SmallMatrix::Map(rows, num_residuals(), width) =
        mixing_.Matrix().lazyProduct(
            SmallMatrix::Map(stated, num_residuals(), width));
  }

  const ceres::CostFunction* stated_;
  Whitener mixing_;
  Whitener whitener_;
};

}  // namespace

NoiseFit FitNoise(const std::vector<CycleSample>& samples,
                  const Mixture& blank) {
  std::optional<Components> best;
  double best_score = -HUGE_VAL;
  for (Components& variances : StartsFor(samples)) {
    const double score =
        Climb(samples, blank.ForCycles(kLeeway), kMaxLearningSteps, &variances);
    if (!(score > best_score)) continue;
    best_score = score;
    best = variances;
  }
  if (!best) return {};
  // The leeway cuts off the right cycles' tail. A few steps without it bring
  // that back, and are too few to creep up to the wrong ones.
  Climb(samples, blank.ForCycles(0), 3, &*best);
  return Checked(*best, samples, blank);
}

void Reweight(double translation, double rotation, Model* model, Term* term) {
  SmallMatrix mixing = SmallMatrix::Identity(term->rows(), term->rows());
  mixing /= std::sqrt(rotation);
  if (translation != rotation) {
    const SmallMatrix rows = term->whitener->Matrix();
    const SmallMatrix shift = rows.lazyProduct(TranslationComponent(*term));
    mixing += (1 / std::sqrt(translation) - 1 / std::sqrt(rotation)) *
              shift.lazyProduct(rows.transpose());
  }
  auto cost = std::make_unique<MixedRowsCost>(*term, mixing);
  term->whitener = &cost->whitener();
  term->cost = model->store->costs.emplace_back(std::move(cost)).get();
}

}  // namespace quadopt
