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

// Descent cannot undo a flipped pose or landmark. This does, as long as that
// lowers the cost.
void EscapeLocalMinima(const Model& model, Context* context,
                       Solution* solution);

// Wrong associations can agree with each other, and then the lowest cost is not
// the truth. This moves landmarks and poses away from such places, and so may
// raise the cost.
void UndoFalseConsensus(const Model& model, Context* context,
                        Solution* solution);

}  // namespace quadopt
