#pragma once

// What to blame for a chi2 that noise does not explain.
//
// A measurement's own chi2 is a poor guide: a stiff or well placed wrong one
// bends the map, and leaves the residuals to its neighbours. So measurements
// are ranked by how far chi2 would fall without each (Baarda's test).

#include "quadopt/solve/likelihood.h"

namespace quadopt {

bool IsPoorFit(double chi2, double degrees_of_freedom);

// Adds the cause and its remedy to the message.
void AdviseOnPoorFit(const Model& whole, const Optimum& optimum,
                     const ByKind<KindFit>& fits, const Context& context,
                     Diagnostic* diagnostic);

// Adds the measurements that are likeliest to be wrong.
Diagnostic WithWorstTerms(Diagnostic diagnostic, const Optimum& optimum);

}  // namespace quadopt
