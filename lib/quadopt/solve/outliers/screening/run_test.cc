#include "quadopt/solve/outliers/screening/run_test.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

// The fit holds a residual at zero where nothing else measures its direction.
constexpr double kUncheckedVariance = 1e-2 / kUntestedVariance;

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

// Tests a few members, which test(place) does, and gives the median.
template <typename Test>
RunTest MedianMember(const std::vector<int>& terms, const Test& test) {
  const size_t count = std::min(terms.size(), kTestedMembers);
  std::vector<RunTest> tests;
  for (size_t i = 0; i < count; ++i) {
    const size_t place = (2 * i + 1) * terms.size() / (2 * count);
    tests.push_back({test(place), terms[place]});
  }
  if (count > 1) SortByKey(&RunTest::chi2, &tests);
  tests[count / 2].members = static_cast<int>(terms.size());
  return tests[count / 2];
}

}  // namespace

SharedError RunTester::ErrorOf(const std::vector<int>& terms) const {
  SharedError error;
  ResidualSampler::Samples sum;
  if (terms.size() == 1) {
    sum = sampler.Sample(terms[0], sampler.Linearized(terms[0]));
    error.bases.emplace_back(SmallMatrix::Identity(sum.rows(), sum.rows()));
    error.residuals.emplace_back(sum.col(0));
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
      error.residuals.emplace_back(samples.col(0));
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

Discrepancy RunTester::Weigh(int term, const SmallVector& miss,
                             SmallMatrix covariance,
                             const Mixture& mixture) const {
  const UnitCovariances units = UnitsOf(model.terms[term], state);
  // The inverse of a sampled covariance is too large by this much.
  covariance /= 1 - (miss.size() + 1.0) / sampler.num_draws();
  AddSecondOrder(units, &covariance);
  return mixture.Weigh(miss, covariance, units, kLooseVariance);
}

// Along an eigenvector with the variance v, leaving the run out would multiply
// its shared error by 1 / v, and give it the variance 1 / v.
RunTest RunTester::Inside(const std::vector<int>& terms,
                          const Mixture& mixture) const {
  const SharedError error = ErrorOf(terms);
  const SmallEigenpairs eigen = EigenpairsOf(error.covariance);
  const SmallVector growth =
      1 / eigen.values.array().max(kUncheckedVariance) - 1;
  const SmallVector along =
      eigen.vectors.transpose().lazyProduct(error.residual);
  return MedianMember(terms, [&](size_t member) {
    const SmallMatrix axes = error.bases[member].lazyProduct(eigen.vectors);
    const SmallMatrix grown = axes * growth.asDiagonal();
    SmallMatrix covariance = grown.lazyProduct(axes.transpose());
    covariance.diagonal().array() += 1;
    return Weigh(terms[member],
                 error.residuals[member] + grown.lazyProduct(along), covariance,
                 mixture);
  });
}

RunTest RunTester::Outside(const std::vector<int>& terms,
                           const Mixture& mixture) const {
  return MedianMember(terms, [&](size_t member) {
    const ResidualSampler::Samples samples =
        sampler.Sample(terms[member], sampler.Linearized(terms[member]));
    return Weigh(terms[member], samples.col(0), SampleCovariance(samples),
                 mixture);
  });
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

double WhitenedError::Chi2After(const WhitenedError& other) const {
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
  return Chi2Under(covariance, residual);
}

Incumbent::Incumbent(std::vector<int> terms, const RunTester& tester)
    : terms(std::move(terms)), error(tester.ErrorOf(this->terms)) {
  for (const int t : this->terms)
    members.push_back(tester.sampler.Linearized(t));
}

Challenger::Challenger(const RunTest& test, const RunTester& tester)
    : test_(test),
      tester_(tester),
      error_(tester.ErrorOf({test.term})),
      influence_(tester.sampler.Influence(test.term)) {}

Discrepancy Challenger::TestWithout(const Incumbent& incumbent,
                                    const Mixture& mixture) const {
  const SharedError& removed = incumbent.error;
  SmallMatrix cross =
      SmallMatrix::Zero(removed.residual.size(), influence_.cols());
  for (size_t i = 0; i < incumbent.terms.size(); ++i) {
    cross += removed.bases[i].transpose().lazyProduct(
        tester_.sampler.CrossCovariance(incumbent.terms[i],
                                        incumbent.members[i], influence_));
  }
  SmallMatrix variance = removed.covariance;
  variance.diagonal().array() += kUncheckedVariance;
  const SmallMatrix gain = SolveSemidefiniteForEach(variance, cross);
  Discrepancy miss = tester_.Weigh(
      test_.term,
      error_.residual + gain.transpose().lazyProduct(removed.residual),
      error_.covariance + cross.transpose().lazyProduct(gain), mixture);
  miss.members = test_.members;
  return miss;
}

}  // namespace quadopt
