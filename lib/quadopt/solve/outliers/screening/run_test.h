#pragma once

// How a run compares with all the other measurements of a fit. A test means the
// same whether or not the run is part of that fit, so a run cannot hide by
// bending the map.

#include <vector>

#include "quadopt/solve/outliers/screening/mixture.h"
#include "quadopt/solve/uncertainty/residual_sampler.h"

namespace quadopt {

// A run counts as one measurement, its median member, since the members of a
// real run share much of their noise.
struct RunTest : Discrepancy {
  int term = -1;  // That member.
};

// The one error that a run's members share, whitened.
struct SharedError {
  SmallVector residual;
  SmallMatrix covariance;
  ResidualSampler::Samples samples;  // Which give both.
  // By member. `residual` is the sum of basisᵀ · the member's residual.
  std::vector<SmallMatrix> bases;
  std::vector<SmallVector> residuals;
};

struct RunTester {
  // The error of several edges is one rigid motion of their later poses, and
  // that of several priors one shift. A single term's is its residual.
  SharedError ErrorOf(const std::vector<int>& terms) const;

  // For a run that is part of the fit, and for one that is not.
  RunTest Inside(const std::vector<int>& terms, const Mixture& mixture) const;
  RunTest Outside(const std::vector<int>& terms, const Mixture& mixture) const;
  Discrepancy Weigh(int term, const SmallVector& miss, SmallMatrix covariance,
                    const Mixture& mixture) const;

  const Model& model;
  const State& state;
  const ResidualSampler& sampler;
};

// A run's error, for comparing with another run on the same side of the fit.
class WhitenedError {
 public:
  explicit WhitenedError(const SharedError& error);

  double Chi2() const { return whitened_.col(0).squaredNorm(); }
  // To first order, once the other run has changed sides. It rises for two that
  // are out and disagree, and falls for one that is in and fails only because
  // the other bends the map.
  double Chi2After(const WhitenedError& other) const;

 private:
  ResidualSampler::Samples whitened_;
};

// A run that is in, and one that is out, for asking whether the first keeps the
// second out.
struct Incumbent {
  Incumbent(std::vector<int> terms, const RunTester& tester);

  std::vector<int> terms;
  SharedError error;
  std::vector<LinearizedTerm> members;
};

class Challenger {
 public:
  Challenger(const RunTest& test, const RunTester& tester);

  // Its test, to first order, were the incumbent out.
  Discrepancy TestWithout(const Incumbent& incumbent,
                          const Mixture& mixture) const;

 private:
  RunTest test_;
  const RunTester& tester_;
  SharedError error_;
  Eigen::MatrixXd influence_;
};

}  // namespace quadopt
