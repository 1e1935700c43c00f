#pragma once

// Graduated non-convexity.

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// A width for Graduate at which a typical residual of `state` counts almost in
// full.
double StartingWidth(const Model& model, const State& state,
                     const Context& context);

// The terms that a robust descent from `state` will hardly feel.
TermMask GrossOutliers(const Model& model, const State& state,
                       const Context& context);

// Descends under the Geman-McClure kernel, narrowed in stages from `width`
// times the gate. Then runs least squares on what passes the gate, until that
// set stands still. A width of 0 leaves out the stages.
void Graduate(const Model& model, double width, double radius, Context* context,
              Solution* solution);

}  // namespace quadopt
