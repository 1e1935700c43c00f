#pragma once

#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// How the `total` degrees of freedom divide among the kinds of measurement. A
// kind has the trace of I - J Σ Jᵀ over its rows, which is the mean of its chi2
// at the optimum. One kind alone has them all, at no cost. Otherwise this takes
// one factorization, and estimates the traces from a few probes (Hutchinson's
// method). NaN if the information is too ill-conditioned.
ByKind<double> Redundancies(const Model& model, const State& state,
                            const TermMask& excluded, const Freedom& freedom,
                            int total);

}  // namespace quadopt
