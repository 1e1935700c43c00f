#pragma once

#include <vector>

#include "quadopt/solve/context.h"
#include "quadopt/solve/model.h"

namespace quadopt {

// Later attempts decide ties at random.
inline constexpr int kSoberAttempts = 4;

struct IncrementalStart {
  State state;
  // Poses that fit in several ways, with no guess or odometry to decide.
  std::vector<int> ambiguous_poses;
  bool in_doubt = false;  // Some pose had to be placed on too little.
};

// Grows a map from the anchors. The pose that sees most of it is registered
// next, doubtful ones wait until nothing else is left, and the whole is refined
// each time that it has doubled. Guesses only break ties. Each `attempt` begins
// at another pose, where a part's frame allows it.
IncrementalStart BuildIncrementally(const Model& model, int attempt,
                                    Context* context);

}  // namespace quadopt
