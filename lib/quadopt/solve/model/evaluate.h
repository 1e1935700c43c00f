#pragma once

#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// A flag for each term. Empty means that none is set.
class TermMask {
 public:
  bool operator[](int term) const { return !flags_.empty() && flags_[term]; }
  bool operator==(const TermMask& other) const {
    return flags_ == other.flags_;
  }
  bool Any() const { return !flags_.empty(); }
  void Set(int term, const Model& model) {
    flags_.resize(model.terms.size());
    flags_[term] = true;
  }

 private:
  std::vector<bool> flags_;
};

template <typename Predicate>
TermMask TermsWhere(const Model& model, const Predicate& holds) {
  TermMask mask;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (holds(model.terms[t])) mask.Set(t, model);
  }
  return mask;
}

// Whether a term that is not excluded touches the variable.
bool IsMeasured(const Model& model, int variable,
                const TermMask& excluded = {});

double TermChi2(const Term& term, const State& state);
// The share of its weight that its own kernel leaves a term; 1 if it has none.
double KernelWeight(const Term& term, const State& state);
std::vector<double> EachChi2(const Model& model, const State& state);
double SumChi2(const std::vector<double>& each, const TermMask& excluded = {});

// A term's whitened rows, and their derivatives by the steps of each variable.
struct LinearizedTerm {
  explicit LinearizedTerm(const Term& term)
      : residual(term.rows()), jacobians(term.arity()) {}

  SmallVector residual;
  InlineArray<SmallMatrix> jacobians;
};

// Not for the paper's errors, which may have more rows.
LinearizedTerm Linearize(const Model& model, const Term& term,
                         const State& state);

// Ranks of the measurements less the steps of the variables that they move.
// Free directions can make it negative.
int DegreesOfFreedom(const Model& model, const TermMask& excluded);

}  // namespace quadopt
