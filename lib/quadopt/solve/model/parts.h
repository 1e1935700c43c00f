#pragma once

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Fills in the incidence and the parts, and holds the lowest pose of each part
// that has no anchor.
void FindParts(Model* model);

}  // namespace quadopt
