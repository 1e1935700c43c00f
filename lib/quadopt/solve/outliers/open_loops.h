#pragma once

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Rejected observations may be right, and only look wrong across a loop that
// has drifted open. This graduates again from a width that lets them pull, and
// keeps the result if it costs less. Returns whether it did.
bool CloseOpenLoops(const Model& model, Context* context, Solution* solution);

}  // namespace quadopt
