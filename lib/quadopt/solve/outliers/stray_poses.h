#pragma once

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// A few wrong measurements can agree on a far place for a pose by chance. Where
// the guesses have proved good, a pose that has strayed from its own goes back,
// unless that costs more than a few measurements. Returns whether any moved.
bool ReturnStrayPoses(const Model& model, const Context& context, State* state);

// Rejections can leave a pose with inliers that hardly determine one direction,
// along which it then follows the noise for metres. If such strays can be held
// at their guesses along that direction for no more chi2 than noise explains,
// they are.
void HoldWeakPosesAtGuess(const Model& model, Context* context,
                          Solution* solution);

// Nearly parallel planes or axes meet arbitrarily far away, and so can the few
// wrong observations that a pose has kept. Such a pose goes back to its guess,
// or without one among the others, whatever that costs. Returns whether any
// did.
bool ReturnRunawayPoses(const Model& model, Solution* solution);

}  // namespace quadopt
