#pragma once

#include <vector>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

struct IncrementalStart {
  State state;
  // Poses that fit in several ways, with no guess or odometry to decide.
  std::vector<int> ambiguous_poses;
  // Some pose had to be placed on too few measurements.
  bool underdetermined = false;
};

// Grows a map from the anchors. The pose that sees most of it is registered
// next, doubtful ones wait until nothing else is left, and the whole is refined
// each time that it has doubled. Guesses only break ties. Each `attempt` begins
// at another pose, where a part's frame allows it, and from kSystematicAttempts
// on ties are broken at random.
IncrementalStart BuildIncrementally(const Model& model, int attempt,
                                    Context* context);

}  // namespace quadopt
