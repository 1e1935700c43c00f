#pragma once

// What a descent cannot do for a solution.

#include "quadopt/solve/solution.h"

namespace quadopt {

// Flips single poses and landmarks, and closes loops that were rejected, as
// long as that lowers the cost.
void Mend(const Model& model, Context* context, Solution* solution);

// Among wrong associations the lowest cost is not always the truth, so this may
// raise it.
void UndoCoincidences(const Model& model, Context* context, Solution* solution);

}  // namespace quadopt
