#pragma once

// How well each kind of measurement fits.

#include <vector>

#include "quadopt/solve/likelihood.h"

namespace quadopt {

// At a state of the optimum's model, whose terms have `chi2` there. Kinds that
// the graph lacks have a count of 0.
ByKind<KindFit> FitsAt(const Model& whole, const Optimum& optimum,
                       const State& state, const std::vector<double>& chi2);

// At values that no solve gave, so with counts and chi2 alone. The chi2 of
// `unknown` terms is left out.
ByKind<KindFit> FitsOfGuess(const Model& model, const TermMask& unknown);

}  // namespace quadopt
