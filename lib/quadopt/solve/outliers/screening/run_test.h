#pragma once

#include <vector>

#include "quadopt/solve/uncertainty/residual_sampler.h"

namespace quadopt {

// How a run compares with all the other measurements of a fit. It means the
// same whether or not the run is part of that fit, so a run cannot hide by
// bending the map.
struct RunTest {
  double chi2 = 0;  // At the stated sigmas.
  int rows = 0;     // 0 if nothing else says anything of it.
  // The variance with which the others predict it, over its own: the mean over
  // its rows, and the logarithm of the determinant.
  double looseness = 1;
  double log_volume = 0;
  int term = -1;  // For a run that is out, the member that stands for it.
};

// The one error that a run's members share, whitened.
struct SharedError {
  SmallVector residual;
  SmallMatrix covariance;
  ResidualSampler::Samples samples;  // Which give both.
  // Each member's share: `residual` is the sum of basisᵀ · the member's
  // residual.
  std::vector<SmallMatrix> bases;
};

// The error of several edges is one rigid motion of their later poses, and that
// of several priors one shift. A single term's is its residual.
SharedError SharedErrorOf(const std::vector<int>& terms, const Model& model,
                          const State& state, const ResidualSampler& sampler);

// For a run that is part of the fit. It counts as one measurement, since the
// members of a real run share much of their noise.
RunTest TestInside(const SharedError& error);

// For a run that is not: the tests of a few members, lowest chi2 first.
std::vector<RunTest> TestOutside(const std::vector<int>& terms,
                                 const ResidualSampler& sampler);

// A run's error, for comparing with another run on the same side of the fit.
class WhitenedError {
 public:
  explicit WhitenedError(const SharedError& error);

  // The share of its chi2 that is left, to first order, once the other run has
  // changed sides. Well above 1 for two that are out and disagree; well below 1
  // for one that is in and fails only because the other bends the map.
  double ShareLeftAfter(const WhitenedError& other) const;

 private:
  ResidualSampler::Samples whitened_;
};

// A run that is in, and one that is out, for asking whether the first keeps the
// second out.
struct Incumbent {
  Incumbent(std::vector<int> terms, const Model& model, const State& state,
            const ResidualSampler& sampler);

  std::vector<int> terms;
  SharedError error;
  std::vector<LinearizedTerm> members;
};

struct Challenger {
  Challenger(int term, const Model& model, const State& state,
             const ResidualSampler& sampler);

  // Its test, to first order, were the incumbent out.
  RunTest TestWithout(const Incumbent& incumbent,
                      const ResidualSampler& sampler) const;

  SharedError error;
  Eigen::MatrixXd influence;
};

// The chi2 that a test's sampling turns `gate` into (Hotelling's T²).
double SampledGate(double gate, int rows, const ResidualSampler& sampler);

}  // namespace quadopt
