#include "quadopt/solve/outliers/screening/run_test.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {
namespace {

// Below this share of its own variance, a residual is held at zero by the fit,
// because nothing else measures that direction.
constexpr double kUncheckedVariance = 1e-10;

SmallMatrix SampleCovariance(const ResidualSampler::Samples& samples) {
  const Eigen::Index draws = samples.cols() - 1;
  SmallMatrix covariance(samples.rows(), samples.rows());
  for (int i = 0; i < samples.rows(); ++i) {
    for (int j = 0; j <= i; ++j) {
      covariance(i, j) = covariance(j, i) =
          samples.row(i).tail(draws).dot(samples.row(j).tail(draws)) / draws;
    }
  }
  return covariance;
}

// A member's rows by the steps of `frame`, were its pose to move with that
// frame.
SmallMatrix RowsBySharedError(const Model& model, const Term& term,
                              const LinearizedTerm& linearized,
                              const Rigid3& frame, const State& state) {
  const int slot = term.variables[1] > term.variables[0];
  const Matrix6d transfer = StepTransfer(
      Inverse(frame) * ToRigid3(state[term.variables[slot]].data()));
  return linearized.jacobians[slot].lazyProduct(
      OwnSteps(model.pose_layout(), transfer)
          .leftCols(term.kind == TermKind::kOdometry ? 6 : 3));
}

RunTest TestTermOutside(int term, const ResidualSampler& sampler) {
  const ResidualSampler::Samples samples =
      sampler.Sample(term, sampler.Linearized(term));
  const SmallMatrix covariance = SampleCovariance(samples);
  const SmallVector residual = samples.col(0);
  const int rows = static_cast<int>(residual.size());
  SmallVector pivots;
  const SmallVector solved = SolveSemidefinite(covariance, residual, &pivots);
  return {std::abs(residual.dot(solved)), rows, covariance.trace() / rows,
          pivots.cwiseMax(1).array().log().sum(), term};
}

}  // namespace

SharedError SharedErrorOf(const std::vector<int>& terms, const Model& model,
                          const State& state, const ResidualSampler& sampler) {
  SharedError error;
  ResidualSampler::Samples sum;
  if (terms.size() == 1) {
    sum = sampler.Sample(terms[0], sampler.Linearized(terms[0]));
    error.bases.emplace_back(SmallMatrix::Identity(sum.rows(), sum.rows()));
  } else {
    const int* ends = model.terms[terms[terms.size() / 2]].variables;
    const Rigid3 frame = ToRigid3(state[std::max(ends[0], ends[1])].data());
    const int size = model.terms[terms[0]].kind == TermKind::kOdometry ? 6 : 3;
    SmallMatrix normal = SmallMatrix::Zero(size, size);
    sum.setZero(size, 1 + sampler.num_draws());
    for (const int t : terms) {
      const LinearizedTerm linearized = sampler.Linearized(t);
      const SmallMatrix& rows = error.bases.emplace_back(
          RowsBySharedError(model, model.terms[t], linearized, frame, state));
      normal += rows.transpose().lazyProduct(rows);
      const ResidualSampler::Samples samples = sampler.Sample(t, linearized);
      for (int i = 0; i < rows.rows(); ++i) {
        for (int j = 0; j < size; ++j)
          sum.row(j) += rows(i, j) * samples.row(i);
      }
    }
    const SmallEigenpairs eigen = EigenpairsOf(normal);
    const int rank = (eigen.values.array() > 1e-12 * normal.trace()).count();
    const SmallMatrix whitening =
        eigen.vectors.rightCols(rank) *
        eigen.values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
    sum = whitening.transpose().lazyProduct(sum).eval();
    for (SmallMatrix& basis : error.bases)
      basis = SmallMatrix(basis.lazyProduct(whitening));
  }
  error.residual = sum.col(0);
  error.covariance = SampleCovariance(sum);
  error.samples = std::move(sum);
  return error;
}

// Along an eigenvector with the variance v, leaving the run out would multiply
// its residual by 1 / v, and give it the variance 1 / v.
RunTest TestInside(const SharedError& error) {
  const SmallEigenpairs eigen = EigenpairsOf(error.covariance);
  const double other_members = static_cast<double>(error.bases.size()) - 1;
  RunTest test;
  test.looseness = 0;
  for (int i = 0; i < error.residual.size(); ++i) {
    const double variance = std::max(eigen.values[i], kUncheckedVariance);
    const double looseness =
        (1 / variance + other_members) / (1 + other_members);
    test.looseness += looseness / error.residual.size();
    test.log_volume += std::log(std::max(looseness, 1.0));
    if (variance == kUncheckedVariance) continue;
    ++test.rows;
    test.chi2 += std::pow(eigen.vectors.col(i).dot(error.residual), 2) /
                 (variance + other_members * variance * variance);
  }
  return test;
}

std::vector<RunTest> TestOutside(const std::vector<int>& terms,
                                 const ResidualSampler& sampler) {
  const size_t count = std::min<size_t>(terms.size(), kTestedMembers);
  std::vector<RunTest> tests;
  tests.reserve(count);
  for (size_t i = 0; i < count; ++i) {
    tests.push_back(TestTermOutside(
        terms[(2 * i + 1) * terms.size() / (2 * count)], sampler));
  }
  SortByKey(&RunTest::chi2, &tests);
  return tests;
}

WhitenedError::WhitenedError(const SharedError& error)
    : whitened_(error.samples) {
  SmallMatrix covariance = error.covariance;
  covariance.diagonal().array() += kUncheckedVariance;
  const std::optional<SmallMatrix> root = CholeskyRoot(covariance);
  for (int row = 0; root && row < root->rows(); ++row) {
    for (int above = 0; above < row; ++above)
      whitened_.row(row) -= (*root)(above, row) * whitened_.row(above);
    whitened_.row(row) /= (*root)(row, row);
  }
}

double WhitenedError::ShareLeftAfter(const WhitenedError& other) const {
  const Eigen::Index draws = whitened_.cols() - 1;
  const int rows = static_cast<int>(whitened_.rows());
  const SmallMatrix correlation =
      whitened_.rightCols(draws).lazyProduct(
          other.whitened_.rightCols(draws).transpose()) /
      draws;
  const SmallVector residual =
      whitened_.col(0) - correlation.lazyProduct(other.whitened_.col(0));
  const SmallMatrix covariance =
      (1 + kUncheckedVariance) * SmallMatrix::Identity(rows, rows) -
      correlation.lazyProduct(correlation.transpose());
  return Chi2Under(covariance, residual) /
         (whitened_.col(0).squaredNorm() + 1e-300);
}

Incumbent::Incumbent(std::vector<int> terms, const Model& model,
                     const State& state, const ResidualSampler& sampler)
    : terms(std::move(terms)),
      error(SharedErrorOf(this->terms, model, state, sampler)) {
  for (const int t : this->terms) members.push_back(sampler.Linearized(t));
}

Challenger::Challenger(int term, const Model& model, const State& state,
                       const ResidualSampler& sampler)
    : error(SharedErrorOf({term}, model, state, sampler)),
      influence(sampler.Influence(term)) {}

RunTest Challenger::TestWithout(const Incumbent& incumbent,
                                const ResidualSampler& sampler) const {
  const SharedError& removed = incumbent.error;
  SmallMatrix cross =
      SmallMatrix::Zero(removed.residual.size(), influence.cols());
  for (size_t i = 0; i < incumbent.terms.size(); ++i) {
    cross += removed.bases[i].transpose().lazyProduct(sampler.CrossCovariance(
        incumbent.terms[i], incumbent.members[i], influence));
  }
  SmallMatrix variance = removed.covariance;
  variance.diagonal().array() += kUncheckedVariance;
  const SmallMatrix gain = SolveSemidefiniteForEach(variance, cross);
  const SmallVector residual =
      error.residual + gain.transpose().lazyProduct(removed.residual);
  const SmallMatrix covariance =
      error.covariance + cross.transpose().lazyProduct(gain);
  return {Chi2Under(covariance, residual), static_cast<int>(residual.size())};
}

double SampledGate(double gate, int rows, const ResidualSampler& sampler) {
  const double draws = sampler.num_draws();
  return draws * std::expm1(gate / (draws - rows / 2.0));
}

}  // namespace quadopt
