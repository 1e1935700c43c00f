#pragma once

#include "quadopt/model/context.h"
#include "quadopt/model/model.h"

namespace quadopt {

// Fits the landmarks that are seen only in part to their points, from the poses
// of `state`: those with no guess, or all. A guess that fits better stays.
void PlacePartlySeenLandmarks(const Model& model, bool keep_guesses,
                              const Context& context, State* state);

}  // namespace quadopt
