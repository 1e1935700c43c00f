#pragma once

#include <utility>
#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// What a part's map grows from.
struct Seeds {
  std::vector<std::pair<int, Block>> poses;
  std::vector<int> fixed_landmarks;
  // Its fixed landmarks are estimated like the others, and the finished map is
  // moved onto them.
  bool floats = false;
};

// Each `attempt` begins at another pose, where the part's frame allows it.
Seeds ChooseSeeds(const Model& model, const Part& part, int attempt);

}  // namespace quadopt
