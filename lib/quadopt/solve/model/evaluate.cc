#include "quadopt/solve/model/evaluate.h"

#include "quadopt/solve/factors/step_cost.h"
#include "quadopt/solve/factors/wrapped_costs.h"
#include "quadopt/solve/model/kernel.h"

namespace quadopt {

bool IsMeasured(const Model& model, int variable, const TermMask& excluded) {
  const IndexRange terms = model.TermsOf(variable);
  return std::any_of(terms.begin(), terms.end(),
                     [&](int t) { return !excluded[t]; });
}

double TermChi2(const Term& term, const State& state) {
  double residual[Kernel::kMaxRows];
  term.cost->Evaluate(term.BlocksIn(state).data(), residual, nullptr);
  double chi2 = 0;
  for (int i = 0; i < term.rows(); ++i) chi2 += residual[i] * residual[i];
  return chi2;
}

double KernelWeight(const Term& term, const State& state) {
  return KernelWeight(*term.cost, term.BlocksIn(state).data());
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

LinearizedTerm Linearize(const Model& model, const Term& term,
                         const State& state) {
  LinearizedTerm linearized(term);
  InlineArray<const Layout*> layouts(term.arity());
  InlineArray<double*> jacobians(term.arity());
  for (int i = 0; i < term.arity(); ++i) {
    layouts[i] = model.variables[term.variables[i]].layout;
    linearized.jacobians[i].resize(term.rows(), layouts[i]->num_steps);
    jacobians[i] = linearized.jacobians[i].data();
  }
  EvaluateBySteps(*term.cost, term.BlocksIn(state).data(), layouts.data(),
                  linearized.residual.data(), jacobians.data());
  return linearized;
}

int DegreesOfFreedom(const Model& model, const TermMask& excluded) {
  std::vector<bool> counted(model.variables.size());
  int dof = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (excluded[t]) continue;
    dof += model.terms[t].rank();
    for (const int v : model.terms[t].Tied()) {
      if (counted[v] || model.variables[v].held) continue;
      counted[v] = true;
      dof -= model.variables[v].layout->num_steps;
    }
  }
  return dof;
}

}  // namespace quadopt
