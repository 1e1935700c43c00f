#pragma once

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Observations of one object that are tied to another's landmark agree with
// each other, and where they outnumber its own, the landmark lands on the wrong
// object. So a landmark moves to a second place on which its rejected
// observations agree, although the cost rises, if its guess is there and
// guesses have proved good; or if it shares its place with another landmark and
// the second is empty. Returns whether any moved.
bool MoveMistiedLandmarks(const Model& model, const Context& context,
                          Solution* solution);

}  // namespace quadopt
