#include "quadopt/model/evaluate.h"

#include "quadopt/model/kernel.h"

namespace quadopt {
namespace {

std::array<const double*, 3> BlocksOf(const Term& term, const State& state) {
  std::array<const double*, 3> blocks = {};
  for (int i = 0; i < term.arity(); ++i)
    blocks[i] = state[term.variables[i]].data();
  return blocks;
}

}  // namespace

bool IsMeasured(const Model& model, int variable, const TermMask& excluded) {
  const IndexRange terms = model.TermsOf(variable);
  return std::any_of(terms.begin(), terms.end(),
                     [&](int t) { return !excluded[t]; });
}

double TermChi2(const Term& term, const State& state) {
  double residual[Kernel::kMaxRows];
  term.cost->Evaluate(BlocksOf(term, state).data(), residual, nullptr);
  double chi2 = 0;
  for (int i = 0; i < term.rows(); ++i) chi2 += residual[i] * residual[i];
  return chi2;
}

std::vector<double> EachChi2(const Model& model, const State& state) {
  std::vector<double> each;
  each.reserve(model.terms.size());
  for (const Term& term : model.terms) each.push_back(TermChi2(term, state));
  return each;
}

double SumChi2(const std::vector<double>& each, const TermMask& excluded) {
  double sum = 0;
  for (int t = 0; t < static_cast<int>(each.size()); ++t) {
    if (!excluded[t]) sum += each[t];
  }
  return sum;
}

SmallMatrix TermJacobian(const Model& model, const Term& term,
                         const State& state, int slot) {
  const int variable = term.variables[slot];
  const Layout& layout = *model.variables[variable].layout;
  SmallMatrix by_block(term.rows(), layout.block_size);
  std::array<double*, 3> jacobians = {};
  jacobians[slot] = by_block.data();
  double residual[Kernel::kMaxRows];
  term.cost->Evaluate(BlocksOf(term, state).data(), residual, jacobians.data());
  if (layout.IsEuclidean()) return by_block;
  SmallMatrix plus(layout.block_size, layout.num_steps);
  PlusJacobian(layout, state[variable].data(), plus.data());
  return by_block.lazyProduct(plus);
}

int DegreesOfFreedom(const Model& model, const TermMask& excluded) {
  std::vector<bool> counted(model.variables.size());
  int dof = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (excluded[t]) continue;
    const Term& term = model.terms[t];
    dof += term.rows();
    for (int i = 0; i < term.arity(); ++i) {
      const int v = term.variables[i];
      if (counted[v] || model.variables[v].held) continue;
      counted[v] = true;
      dof -= model.variables[v].layout->num_steps;
    }
  }
  return dof;
}

}  // namespace quadopt
