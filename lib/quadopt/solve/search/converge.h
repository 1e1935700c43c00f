#pragma once

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Readies a state for Converge: canonicalizes its landmarks, and pins what
// looks free.
void PrepareDescent(const Model& model, const Context& context,
                    Solution* solution);

// Descends to the nearest optimum under the chosen loss.
void Converge(const Model& model, double radius, Context* context,
              Solution* solution);

}  // namespace quadopt
