#pragma once

// Starts for a long ring, whose two ends have drifted far apart. Both leave a
// small graph, and any under a robust loss, as it is.

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Derivatives across a gap have it for a lever, and promise to close it by a
// slight turn on the spot. So if the rotations agree, this solves the positions
// alone, which is linear.
// Returns whether there were any.
bool CloseGaps(const Model& model, Context* context, State* state);

// Where the two ends of a growing map meet, least squares tangles them. This
// dead-reckons through the tangle and closes the clean gap that is left, if
// that brings the map near its optimum.
void Untangle(const Model& model, Context* context, State* state);

}  // namespace quadopt
