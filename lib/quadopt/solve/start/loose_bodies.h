#pragma once

// Places what only bearings and ranges tie to the rest.

#include <vector>

#include "quadopt/solve/start/body_fit.h"

namespace quadopt {

std::vector<LooseBody> FindLooseBodies(const Model& model);

// One after the other, each from those before it: those with no guess, or all.
// A guess that fits as well stays.
void PlaceLooseBodies(const Model& model, bool keep_guesses,
                      const Context& context, State* state);

// Each against all the rest. Returns whether any fits clearly better elsewhere.
bool RefitLooseBodies(const Model& model, const Context& context, State* state);

}  // namespace quadopt
