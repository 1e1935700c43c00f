#include "quadopt/solve/uncertainty/residual_sampler.h"

#include <algorithm>
#include <cstdint>

#include "quadopt/solve/model/kernel.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// Steele, Lea and Flood's SplitMix64.
std::uint64_t Scramble(std::uint64_t bits) {
  bits = (bits + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

// Random signs have unit variance, and cost one bit each.
void DrawSigns(std::uint64_t stream, int count, double* signs) {
  for (int first = 0; first < count; first += 64) {
    const std::uint64_t bits = Scramble(stream * kMaxDraws + first);
    for (int i = 0; i < 64; ++i)
      signs[first + i] = 1 - 2 * static_cast<int>(bits >> i & 1);
  }
}

int CountDraws(const Model& model) {
  return std::clamp(kTermDraws / (model.num_terms() + 1) / 64 * 64, kMinDraws,
                    kMaxDraws);
}

}  // namespace

ResidualSampler::ResidualSampler(const Model& model, const State& state,
                                 const TermMask& excluded,
                                 const Ordering& ordering, bool with_draws)
    : model_(model),
      state_(state),
      num_draws_(with_draws ? CountDraws(model) : 0),
      information_(EmptyInformation(model, excluded, &blocks_)) {
  Samples pulls = Samples::Zero(information_.size(), 1 + num_draws_);
  std::vector<double> traces(model.variables.size(), 0);
  for (int t = 0; t < model.num_terms(); ++t) {
    if (excluded[t]) continue;
    const Term& term = model.terms[t];
    const LinearizedTerm linearized = Linearized(t);
    AddInformation(term, linearized, blocks_, &information_);
    chi2_ += linearized.residual.squaredNorm();
    const Samples noise = NoiseOf(t, linearized.residual);
    for (int i = 0; i < term.arity(); ++i) {
      const int offset = OffsetOf(term.variables[i]);
      if (offset < 0) continue;
      const SmallMatrix& jacobian = linearized.jacobians[i];
      traces[term.variables[i]] += jacobian.squaredNorm();
      for (int row = 0; row < jacobian.rows(); ++row) {
        for (int col = 0; col < jacobian.cols(); ++col) {
          if (jacobian(row, col) != 0)
            pulls.row(offset + col) += jacobian(row, col) * noise.row(row);
        }
      }
    }
  }
  for (double share = kVaguePriorShare; share <= kMaxVaguePriorShare;
       share *= 1e3) {
    AddVaguePriors(share, traces, &pulls);
    cholesky_ = std::make_unique<SparseCholesky>(information_,
                                                 BlockOrder(ordering, blocks_));
    if (ok()) break;
  }
  if (!ok()) return;
  steps_ = cholesky_->Solve(pulls);
  chi2_ = std::max(chi2_ - pulls.col(0).dot(steps_.col(0)), 0.0);
}

void ResidualSampler::AddVaguePriors(double share,
                                     const std::vector<double>& traces,
                                     Samples* pulls) {
  const std::uint64_t first_stream =
      std::uint64_t{Kernel::kMaxRows} * model_.num_terms();
  Eigen::RowVectorXd signs(num_draws_);
  for (int v = 0; v < model_.num_variables(); ++v) {
    if (blocks_[v] < 0) continue;
    const int size = information_.SizeOf(blocks_[v]);
    const double prior = share * (traces[v] > 0 ? traces[v] : 1);
    information_.Add(blocks_[v], blocks_[v],
                     SmallMatrix(prior * SmallMatrix::Identity(size, size)));
    for (int row = OffsetOf(v); row < OffsetOf(v) + size; ++row) {
      DrawSigns(first_stream + row, num_draws_, signs.data());
      pulls->row(row).tail(num_draws_) += std::sqrt(prior) * signs;
    }
  }
}

ResidualSampler::Samples ResidualSampler::NoiseOf(
    int term, const SmallVector& residual) const {
  Samples noise(residual.size(), 1 + num_draws_);
  noise.col(0) = -residual;
  for (int row = 0; row < noise.rows(); ++row) {
    DrawSigns(std::uint64_t{Kernel::kMaxRows} * term + row, num_draws_,
              noise.row(row).data() + 1);
  }
  return noise;
}

ResidualSampler::Samples ResidualSampler::Sample(
    int term, const LinearizedTerm& linearized) const {
  Samples samples = NoiseOf(term, linearized.residual);
  samples *= -1;
  for (int i = 0; i < model_.terms[term].arity(); ++i) {
    const int offset = OffsetOf(model_.terms[term].variables[i]);
    const SmallMatrix& jacobian = linearized.jacobians[i];
    for (int row = 0; row < jacobian.rows() && offset >= 0; ++row) {
      for (int col = 0; col < jacobian.cols(); ++col) {
        if (jacobian(row, col) != 0)
          samples.row(row) += jacobian(row, col) * steps_.row(offset + col);
      }
    }
  }
  return samples;
}

Eigen::MatrixXd ResidualSampler::Influence(int term) const {
  const LinearizedTerm linearized = Linearized(term);
  Eigen::MatrixXd transposed =
      Eigen::MatrixXd::Zero(information_.size(), linearized.residual.size());
  for (int i = 0; i < model_.terms[term].arity(); ++i) {
    const int offset = OffsetOf(model_.terms[term].variables[i]);
    const SmallMatrix& jacobian = linearized.jacobians[i];
    if (offset >= 0)
      transposed.middleRows(offset, jacobian.cols()) = jacobian.transpose();
  }
  return cholesky_->Solve(std::move(transposed));
}

SmallMatrix ResidualSampler::CrossCovariance(
    int term, const LinearizedTerm& linearized,
    const Eigen::MatrixXd& influence) const {
  SmallMatrix covariance =
      SmallMatrix::Zero(linearized.residual.size(), influence.cols());
  for (int i = 0; i < model_.terms[term].arity(); ++i) {
    const int offset = OffsetOf(model_.terms[term].variables[i]);
    const SmallMatrix& jacobian = linearized.jacobians[i];
    if (offset >= 0)
      covariance +=
          jacobian.lazyProduct(influence.middleRows(offset, jacobian.cols()));
  }
  return covariance;
}

}  // namespace quadopt
