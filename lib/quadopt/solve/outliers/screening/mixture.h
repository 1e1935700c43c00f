#pragma once

// The criterion of screening. A measurement misses what the others predict
// either by noise, if it is right, or by anything, if it is wrong. Both
// densities and the share of each are learned from the graph, and the
// measurement is kept if it is more probably right.

#include <array>
#include <vector>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {

// The whitened covariances of an error of one metre on each axis, and of one
// radian. They give sizes that mean the same whatever the file's information.
using UnitCovariances = std::array<SmallMatrix, 2>;
UnitCovariances UnitsOf(const Whitener& whitener, const RowCounts& counts);
UnitCovariances UnitsOf(const Term& term, const State& state);

// Adds what linearizing leaves out of a prediction's covariance: after a long
// drift, the poses that are possible lie on an arc.
void AddSecondOrder(const UnitCovariances& units, SmallMatrix* covariance);

// How far a measurement misses a prediction that was made without it.
struct Discrepancy {
  int rows = 0;  // 0 until it has been tested.
  double chi2 = 0;
  double log_determinant = 0;  // Of the miss's whitened covariance.
  // The density of the miss, were it wrong: grossly, and nearly right.
  std::array<double, 2> log_if_wrong = {};
  double looseness = 1;  // The miss's variance over the measurement's.
  std::array<double, 2> squares = {};  // For each axis, in m² and rad².
  double turn_variance = 0;            // In rad², as its weights state.
  int members = 1;                     // Of the run that it stands for.

  // Only such a measurement can bend the map.
  bool IsLoose() const { return looseness > kLooseVariance; }
  // It joins what nothing else does.
  bool IsUntested() const { return looseness > kUntestedVariance; }
};

// Right measurements miss by Student's t, and wrong ones by a wider Cauchy
// distribution.
class Mixture {
 public:
  // `gate` is for normal noise, and must outlive this. `extent` is the size of
  // the map, by which a wrong measurement misses until the data shows more.
  Mixture(const Kernel& gate, double extent)
      : gate_(&gate), extent_(extent), wrong_squares_{extent * extent, 1} {}

  double extent() const { return extent_; }

  // One that has learned nothing.
  Mixture Blank() const { return {*gate_, extent_}; }
  // One for cycles whose variances are being fitted. Its tails are fixed and it
  // has no near misses, since either would trade against those variances.
  // `leeway` is added to the wrong ones' log density for each row.
  Mixture ForCycles(double leeway) const;

  // A wrong measurement misses with at least `own` times the variance in its
  // own weights.
  Discrepancy Weigh(const SmallVector& miss, const SmallMatrix& covariance,
                    const UnitCovariances& units, double own = 0) const;

  // The logarithm of the odds that it is right.
  double Gain(const Discrepancy& miss) const;
  double ProbabilityRight(const Discrepancy& miss) const;
  // Its chi2 in gates, which widen with the tails.
  double Excess(const Discrepancy& miss) const;
  // Whether it is worth keeping. A wrong measurement does harm in proportion to
  // its chi2, so the odds must make up for that.
  bool Passes(const Discrepancy& miss) const;
  // The weight that the tails leave it, if it is right.
  double Weight(const Discrepancy& miss) const;

  // One step of expectation and maximization for each part of the model.
  void LearnShares(const std::vector<Discrepancy>& misses);
  void LearnWrongSize(const std::vector<Discrepancy>& misses);
  void LearnTails(const std::vector<Discrepancy>& misses);
  void LearnVariance(const std::vector<Discrepancy>& misses);
  double LogLikelihood(const std::vector<Discrepancy>& misses) const;

  double variance = 1;  // Of the noise, over the variance in the weights.
  double least_variance = 1;

 private:
  struct Tally {
    double right = 0;
    double wrong = 0;
  };

  double LogIfRight(const Discrepancy& miss) const;
  double LogIfWrong(const Discrepancy& miss) const;
  // The probability that it is a near miss, if it is wrong.
  double ProbabilityNear(const Discrepancy& miss) const;
  double PriorOdds(const Discrepancy& miss) const;

  const Kernel* gate_;
  double extent_;
  std::array<double, 2> wrong_squares_;
  double near_share_ = 0.1;  // Of the wrong ones.
  double leeway_ = 0;
  double degrees_ = kNormalDegrees;     // Of Student's t.
  std::array<Tally, 32> tallies_ = {};  // By the logarithm of a run's size.
};

}  // namespace quadopt
