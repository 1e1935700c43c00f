#pragma once

#include "quadopt/solve/solution.h"

namespace quadopt {

// Observations of one object that are tied to another's landmark agree with
// each other, and where they outnumber its own, the landmark lands on the wrong
// object. The sign of that is two landmarks in one place, one of them with
// rejected observations that agree on an empty place. Moves that one there,
// although the cost rises. Returns whether any moved.
bool SeparateTwins(const Model& model, const Context& context,
                   Solution* solution);

}  // namespace quadopt
