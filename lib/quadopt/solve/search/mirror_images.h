#pragma once

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Ranges from places in one plane do not tell its two sides apart. This tries
// each body that ranges alone place on the other side, and lists those that fit
// about as well there. Unless the descent is to be plain, it takes the side of
// the guess, or without one the better side.
void CompareMirrorImages(const Model& model, Context* context,
                         Solution* solution);

}  // namespace quadopt
