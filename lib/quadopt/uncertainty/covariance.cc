#include "quadopt/uncertainty/covariance.h"

#include "quadopt/linear/sparse_cholesky.h"
#include "quadopt/model/ordering.h"
#include "quadopt/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// `blocks` numbers the variables that move, and is -1 for those held.
BlockMatrix EmptyInformation(const Model& model, const TermMask& excluded,
                             std::vector<int>* blocks) {
  std::vector<int> sizes;
  for (const Variable& variable : model.variables) {
    blocks->push_back(variable.held ? -1 : static_cast<int>(sizes.size()));
    if (!variable.held) sizes.push_back(variable.layout->num_steps);
  }
  std::vector<std::pair<int, int>> links;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    for (int i = 1; i < term.arity() && !excluded[t]; ++i) {
      for (int j = 0; j < i; ++j) {
        const int a = (*blocks)[term.variables[i]];
        const int b = (*blocks)[term.variables[j]];
        if (a >= 0 && b >= 0) links.emplace_back(a, b);
      }
    }
  }
  return {sizes, links};
}

void AddTermInformation(const Model& model, const Term& term,
                        const State& state, const std::vector<int>& blocks,
                        BlockMatrix* information) {
  std::array<SmallMatrix, 3> jacobians;
  for (int i = 0; i < term.arity(); ++i) {
    const int a = blocks[term.variables[i]];
    if (a < 0) continue;
    jacobians[i] = TermJacobian(model, term, state, i);
    for (int j = 0; j <= i; ++j) {
      const int b = blocks[term.variables[j]];
      if (b < 0) continue;
      information->Add(
          a, b,
          SmallMatrix(jacobians[i].transpose().lazyProduct(jacobians[j])));
    }
  }
}

}  // namespace

std::vector<Eigen::MatrixXd> MarginalCovariances(const Model& model,
                                                 const State& state,
                                                 const TermMask& excluded,
                                                 const Freedom& freedom) {
  std::vector<int> blocks;
  BlockMatrix information = EmptyInformation(model, excluded, &blocks);
  for (int t = 0; t < model.num_terms(); ++t) {
    if (!excluded[t])
      AddTermInformation(model, model.terms[t], state, blocks, &information);
  }
  for (const Pin& pin : freedom.pins) {
    const Layout& layout = *model.variables[pin.variable].layout;
    SmallMatrix plus(layout.block_size, layout.num_steps);
    PlusJacobian(layout, state[pin.variable].data(), plus.data());
    const SmallMatrix rows = pin.weight * pin.rows.lazyProduct(plus);
    information.Add(blocks[pin.variable], blocks[pin.variable],
                    SmallMatrix(rows.transpose().lazyProduct(rows)));
  }
  std::vector<Eigen::MatrixXd> inverse;
  if (information.size() > 0) {
    SparseCholesky cholesky(information, BlockOrder(model.ordering, blocks),
                            true);
    if (!cholesky.ok()) return {};
    inverse = std::move(cholesky).InverseDiagonal();
  }
  std::vector<Eigen::MatrixXd> covariances;
  covariances.reserve(blocks.size());
  for (int v = 0; v < model.num_variables(); ++v) {
    const int size = model.variables[v].layout->num_steps;
    covariances.push_back(blocks[v] < 0
                              ? Eigen::MatrixXd::Zero(size, size).eval()
                              : std::move(inverse[blocks[v]]));
    if (!covariances.back().allFinite()) return {};
  }
  for (const FreeVariable& free : freedom.variables) {
    covariances[free.variable] +=
        kFreeVariance *
        free.directions.transpose().lazyProduct(free.directions);
  }
  return covariances;
}

}  // namespace quadopt
