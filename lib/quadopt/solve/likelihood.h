#pragma once

#include <optional>
#include <vector>

#include "quadopt/solve/descent/solution.h"
#include "quadopt/solve/outliers/screening/doubts.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// The best optimum of the likelihood, and what was learnt on the way.
struct Optimum {
  // The model that was solved: the whole, or under a robust loss one without
  // the edges, priors and relations that were rejected.
  Model model;
  std::optional<Model> unscreened;  // The whole, where that is another.
  TermMask set_aside;  // Those, and the doubts, by the terms of the whole.
  std::vector<Doubt> doubts;
  ByKind<VarianceScale> scales;

  Solution solution;
  Freedom freedom;

  const Model& whole() const { return unscreened ? *unscreened : model; }
};

// `guess_chi2` is by term.
Optimum MaximizeLikelihood(Model whole, const std::vector<double>& guess_chi2,
                           Context* context);

// The free directions at a state that is left as it is.
Freedom FreedomAt(const Model& model, const State& state,
                  const TermMask& rejected);

// Rows less unknowns, without rejected terms. Free directions use up no rows.
int CountDegreesOfFreedom(const Model& model, const TermMask& rejected,
                          const Freedom& freedom);

}  // namespace quadopt
