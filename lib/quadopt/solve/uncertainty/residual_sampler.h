#pragma once

#include <memory>
#include <vector>

#include "quadopt/solve/uncertainty/covariance.h"

namespace quadopt {

// How far a measurement may miss a fitted graph by noise alone. That depends on
// the covariance between its variables, which the factor of a sparse graph does
// not hold for far poses. So the linearized problem is solved again for some
// dozens of draws of noise, all with one factorization. The residuals that
// these leave have the covariance I - J Σ Jᵀ for a term that is part of the
// fit, and I + J Σ Jᵀ for one that is not. The draws are the same in every run.
class ResidualSampler {
 public:
  // Column 0 is the actual residual at the linearized optimum; the others are
  // those of the draws.
  using Samples =
      Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  // `state` is near the optimum without `excluded`, and `ordering` suits the
  // other terms. The model and the state must outlive this. Without
  // `with_draws` it gives column 0 and the determinant alone, much sooner.
  ResidualSampler(const Model& model, const State& state,
                  const TermMask& excluded, const Ordering& ordering,
                  bool with_draws = true);

  // False if the information is too ill-conditioned to factorize.
  bool ok() const { return cholesky_->ok(); }
  int num_draws() const { return num_draws_; }
  // The fit's chi2 at its linearized optimum, and the determinant of its
  // information.
  double chi2() const { return chi2_; }
  double LogDeterminant() const { return cholesky_->LogDeterminant(); }

  LinearizedTerm Linearized(int term) const {
    return Linearize(model_, model_.terms[term], state_);
  }
  Samples Sample(int term, const LinearizedTerm& linearized) const;

  // Σ Jᵀ of a term, exactly.
  Eigen::MatrixXd Influence(int term) const;
  // J Σ Jᵀ between this term and the one whose influence is given.
  SmallMatrix CrossCovariance(int term, const LinearizedTerm& linearized,
                              const Eigen::MatrixXd& influence) const;

 private:
  // Each is `share` of its variable's trace, with noise of its own.
  void AddVaguePriors(double share, const std::vector<double>& traces,
                      Samples* pulls);
  // Column 0 holds minus the residual.
  Samples NoiseOf(int term, const SmallVector& residual) const;
  // Where a variable's steps begin, or -1 if it is held.
  int OffsetOf(int variable) const {
    return blocks_[variable] < 0 ? -1 : information_.Offset(blocks_[variable]);
  }

  const Model& model_;
  const State& state_;
  const int num_draws_;
  std::vector<int> blocks_;
  BlockMatrix information_;
  std::unique_ptr<SparseCholesky> cholesky_;
  double chi2_ = 0;
  Samples steps_;  // Of all variables, by draw.
};

}  // namespace quadopt
