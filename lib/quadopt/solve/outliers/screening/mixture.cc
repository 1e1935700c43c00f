#include "quadopt/solve/outliers/screening/mixture.h"

#include <algorithm>
#include <cmath>

namespace quadopt {
namespace {

// Of Student's t with a scale matrix whose determinant is 1.
double LogStudentDensity(double chi2, int rows, double degrees) {
  // Γ(x + n/2) / Γ(x), for an even n by its product.
  double ratio =
      rows % 2 == 0 ? 1
                    : std::tgamma((degrees + 1) / 2) / std::tgamma(degrees / 2);
  for (int i = rows % 2; i < rows; i += 2) ratio *= (degrees + i) / 2;
  return std::log(ratio) - rows / 2.0 * std::log(degrees * M_PI) -
         (degrees + rows) / 2 * std::log1p(chi2 / degrees);
}

// The mean variance along the axes of one unit.
double VarianceIn(const SmallMatrix& unit, const SmallMatrix& covariance) {
  return unit.cwiseProduct(covariance).sum() / (unit.squaredNorm() + 1e-300);
}

std::pair<double, double> Chi2AndLogDeterminant(const SmallVector& miss,
                                                const SmallMatrix& covariance) {
  SmallVector pivots;
  const double chi2 = miss.dot(SolveSemidefinite(covariance, miss, &pivots));
  return {std::abs(chi2), std::log(std::abs(pivots.prod()) + 1e-300)};
}

}  // namespace

UnitCovariances UnitsOf(const Whitener& whitener, const RowCounts& counts) {
  const SmallMatrix all = whitener.Matrix();
  const SmallMatrix turn =
      all.middleCols(counts.FirstRotation(), counts.rotation);
  SmallMatrix length = all;
  length.middleCols(counts.FirstRotation(), counts.rotation).setZero();
  return {length.lazyProduct(length.transpose()),
          turn.lazyProduct(turn.transpose())};
}

UnitCovariances UnitsOf(const Term& term, const State& state) {
  double rows[kMaxErrorRows];
  return UnitsOf(*term.whitener,
                 term.error->Evaluate(term.BlocksIn(state).data(), rows));
}

void AddSecondOrder(const UnitCovariances& units, SmallMatrix* covariance) {
  const double shift = VarianceIn(units[0], *covariance);
  const double turn = VarianceIn(units[1], *covariance);
  *covariance += std::min(turn, 1.0) / 2 * (shift * units[0] + turn * units[1]);
}

Mixture Mixture::ForCycles(double leeway) const {
  Mixture mixture = Blank();
  mixture.degrees_ = 2 * kFewestDegrees;
  mixture.near_share_ = 0;
  mixture.leeway_ = leeway;
  return mixture;
}

Discrepancy Mixture::Weigh(const SmallVector& miss,
                           const SmallMatrix& covariance,
                           const UnitCovariances& units, double own) const {
  Discrepancy result;
  result.rows = static_cast<int>(miss.size());
  result.looseness = covariance.trace() / result.rows;
  std::tie(result.chi2, result.log_determinant) =
      Chi2AndLogDeterminant(miss, covariance);
  const SmallMatrix square = miss.lazyProduct(miss.transpose());
  for (const int unit : {0, 1})
    result.squares[unit] = VarianceIn(units[unit], square);
  result.turn_variance = units[1].trace() / (units[1].squaredNorm() + 1e-300);
  const SmallMatrix gross =
      wrong_squares_[0] * units[0] + wrong_squares_[1] * units[1];
  SmallMatrix least = kWrongSpread * variance * covariance;
  least.diagonal().array() += own * variance;
  for (const bool is_near : {false, true}) {
    const auto [chi2, log_determinant] = Chi2AndLogDeterminant(
        miss, least + (is_near ? kNearMiss * kNearMiss : 1) * gross);
    result.log_if_wrong[is_near] =
        LogStudentDensity(chi2, result.rows, 1) - log_determinant / 2;
  }
  return result;
}

double Mixture::LogIfWrong(const Discrepancy& miss) const {
  const auto [gross, near] = miss.log_if_wrong;
  return leeway_ * miss.rows + gross +
         std::log1p(near_share_ * std::expm1(near - gross));
}

double Mixture::ProbabilityNear(const Discrepancy& miss) const {
  return near_share_ * std::exp(miss.log_if_wrong[1] - LogIfWrong(miss));
}

double Mixture::LogIfRight(const Discrepancy& miss) const {
  return LogStudentDensity(miss.chi2 / variance, miss.rows, degrees_) -
         (miss.log_determinant + miss.rows * std::log(variance)) / 2;
}

// Runs of like size are right alike often. Until those have shown how often, a
// longer run is more likely right. Its members are no independent votes, since
// a front end repeats its mistakes.
double Mixture::PriorOdds(const Discrepancy& miss) const {
  const Tally& tally = tallies_[std::ilogb(miss.members)];
  return (tally.right + miss.members) / (tally.wrong / (1 - near_share_) + 1);
}

double Mixture::Gain(const Discrepancy& miss) const {
  return std::log(PriorOdds(miss)) + LogIfRight(miss) - LogIfWrong(miss);
}

double Mixture::ProbabilityRight(const Discrepancy& miss) const {
  return 1 / (1 + std::exp(-Gain(miss)));
}

double Mixture::Excess(const Discrepancy& miss) const {
  if (miss.rows == 0) return 0;
  return miss.chi2 / (variance * degrees_ *
                      std::expm1(gate_->Bend(miss.rows) / (degrees_ + 1)));
}

bool Mixture::Passes(const Discrepancy& miss) const {
  const double harm =
      std::max(miss.chi2 / (variance * miss.rows * miss.looseness), 1.0);
  const double benefit = miss.IsLoose() && tallies_[0].wrong < kEnoughForAScale
                             ? kLooseBenefit
                             : 0;
  return Excess(miss) <= 1 &&
         (miss.IsUntested() || Gain(miss) > std::log(harm) - benefit);
}

double Mixture::Weight(const Discrepancy& miss) const {
  return (degrees_ + miss.rows) / (degrees_ + miss.chi2 / variance);
}

void Mixture::LearnShares(const std::vector<Discrepancy>& misses) {
  decltype(tallies_) tallies = {};
  double all_near = kNearMiss;
  double all_wrong = 1;
  for (const Discrepancy& miss : misses) {
    const double wrong = 1 - ProbabilityRight(miss);
    const double near = wrong * ProbabilityNear(miss);
    tallies[std::ilogb(miss.members)].right += 1 - wrong;
    tallies[std::ilogb(miss.members)].wrong += wrong - near;
    all_near += near;
    all_wrong += wrong;
  }
  tallies_ = tallies;
  // Were most near, they would be the right ones' tail.
  if (near_share_ > 0) near_share_ = std::min(all_near / all_wrong, 0.5);
}

// The geometric mean, where the largest size counts as one more.
void Mixture::LearnWrongSize(const std::vector<Discrepancy>& misses) {
  const std::array<double, 2> most = {extent_ * extent_, 1};
  std::array<double, 2> logs = {};
  std::array<double, 2> counts = {1, 1};
  for (const Discrepancy& miss : misses) {
    const double gross =
        (1 - ProbabilityRight(miss)) * (1 - ProbabilityNear(miss));
    for (const int unit : {0, 1}) {
      if (!(miss.squares[unit] > 0)) continue;
      logs[unit] += gross * std::log(miss.squares[unit] / most[unit]);
      counts[unit] += gross;
    }
  }
  for (const int unit : {0, 1}) {
    wrong_squares_[unit] =
        most[unit] * std::clamp(std::exp(logs[unit] / counts[unit]),
                                kNearMiss * kNearMiss, 1.0);
  }
}

void Mixture::LearnTails(const std::vector<Discrepancy>& misses) {
  // Each halving of the degrees must be worth odds of e.
  const auto score = [&](const Mixture& mixture) {
    return mixture.LogLikelihood(misses) + std::log2(mixture.degrees_);
  };
  const double present = score(*this);
  for (const double factor : {0.5, 2.0}) {
    Mixture other = *this;
    other.degrees_ *= factor;
    if (other.degrees_ < kFewestDegrees || other.degrees_ > kNormalDegrees ||
        score(other) <= present)
      continue;
    degrees_ = other.degrees_;
    return;
  }
}

void Mixture::LearnVariance(const std::vector<Discrepancy>& misses) {
  // The weights count as a few measurements, or a run that has jumped would
  // widen the noise of the two beside it.
  double squares = 6 * kFewRuns;
  double rows = squares;
  for (const Discrepancy& miss : misses) {
    const double right = ProbabilityRight(miss);
    squares += right * Weight(miss) * miss.chi2;
    rows += right * miss.rows;
  }
  variance = std::max(squares / rows, least_variance);
}

double Mixture::LogLikelihood(const std::vector<Discrepancy>& misses) const {
  double sum = 0;
  for (const Discrepancy& miss : misses) {
    const double gain = Gain(miss);
    sum += LogIfWrong(miss) + std::max(gain, 0.0) +
           std::log((1 + std::exp(-std::abs(gain))) / (1 + PriorOdds(miss)));
  }
  return sum;
}

}  // namespace quadopt
