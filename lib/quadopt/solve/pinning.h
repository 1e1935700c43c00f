#pragma once

#include "quadopt/solve/descent/solution.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// The free directions at a state that is left as it is.
Freedom FreedomAt(const Model& model, const State& state,
                  const TermMask& rejected);

// A search pins what looks free at its start. This frees what is not, and takes
// what is back to its guess, or without one to the start.
Freedom PinFreeDirections(const Model& model, Context* context,
                          Solution* solution);

}  // namespace quadopt
