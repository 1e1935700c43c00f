#include "quadopt/solve/uncertainty/redundancy.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/uncertainty/covariance.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// The rows of a kind's Jacobian, dealt out in turn and with random signs among
// `count` columns. Where each row gets its own column, the trace is exact.
Eigen::MatrixXd Probes(const Model& model, const State& state,
                       const TermMask& excluded, TermKind kind, int count,
                       const BlockMatrix& information,
                       const std::vector<int>& blocks) {
  Eigen::MatrixXd probes = Eigen::MatrixXd::Zero(information.size(), count);
  std::mt19937 random;
  int dealt = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind != kind || excluded[t]) continue;
    const LinearizedTerm linearized = Linearize(model, term, state);
    for (int row = 0; row < term.rows(); ++row, ++dealt) {
      const double sign = random() % 2 == 0 ? 1 : -1;
      for (int i = 0; i < term.arity(); ++i) {
        const int block = blocks[term.variables[i]];
        if (block < 0) continue;
        probes.col(dealt % count)
            .segment(information.Offset(block), information.SizeOf(block)) +=
            sign * linearized.jacobians[i].row(row).transpose();
      }
    }
  }
  return probes;
}

}  // namespace

ByKind<double> Redundancies(const Model& model, const State& state,
                            const TermMask& excluded, const Freedom& freedom,
                            int total) {
  ByKind<int> rows;
  ByKind<double> ranks;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (excluded[t]) continue;
    rows[model.terms[t].kind] += model.terms[t].rows();
    ranks[model.terms[t].kind] += model.terms[t].rank();
  }
  // The largest kind has what the others leave.
  const size_t largest =
      std::max_element(rows.begin(), rows.end()) - rows.begin();
  rows[largest] = 0;
  ByKind<double> redundancies;
  redundancies[largest] = total;
  if (total == 0 || *std::max_element(rows.begin(), rows.end()) == 0)
    return redundancies;

  std::vector<int> blocks;
  BlockMatrix information =
      InformationAt(model, state, excluded, freedom, &blocks);
  information.DropZeros();
  const SparseCholesky cholesky(information,
                                BlockOrder(model.ordering, blocks));
  const int most_probes =
      std::max(kProbeEntries / (information.size() + 1), kMinProbes);
  for (size_t kind = 0; kind < rows.size(); ++kind) {
    if (rows[kind] == 0) continue;
    const Eigen::MatrixXd probes =
        Probes(model, state, excluded, static_cast<TermKind>(kind),
               std::min(rows[kind], most_probes), information, blocks);
    const double used =
        cholesky.ok() ? probes.cwiseProduct(cholesky.Solve(probes)).sum() : NAN;
    redundancies[kind] =
        std::clamp(ranks[kind] - used, 0.0, redundancies[largest]);
    redundancies[largest] -= redundancies[kind];
  }
  return redundancies;
}

}  // namespace quadopt
