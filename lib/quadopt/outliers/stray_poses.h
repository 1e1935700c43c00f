#pragma once

#include "quadopt/model/context.h"
#include "quadopt/model/model.h"

namespace quadopt {

// A few wrong measurements can agree on a far place for a pose by chance. Where
// the guesses have proved good, a pose that has strayed from its own goes back,
// unless that costs more than a few measurements. Returns whether any moved.
bool ReturnStrayPoses(const Model& model, const Context& context, State* state);

}  // namespace quadopt
