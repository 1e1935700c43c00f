#include "quadopt/solve/uncertainty/covariance.h"

#include "quadopt/solve/linear/sparse_cholesky.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/uncertainty/information.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {

std::vector<Eigen::MatrixXd> MarginalCovariances(const Model& model,
                                                 const State& state,
                                                 const TermMask& excluded,
                                                 const Freedom& freedom) {
  std::vector<int> blocks;
  BlockMatrix information = EmptyInformation(model, excluded, &blocks);
  for (int t = 0; t < model.num_terms(); ++t) {
    if (!excluded[t])
      AddInformation(model.terms[t], Linearize(model, model.terms[t], state),
                     blocks, &information);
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
