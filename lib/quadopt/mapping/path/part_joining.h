#pragma once

#include <functional>

#include "quadopt/mapping/path/sites.h"

namespace quadopt {

// Lays each part on another, or on the stored map, where one placement clearly
// fits best. Notes the parts that have several in the path.
void JoinParts(const std::function<void(int, int)>& progress, Sites* sites);

}  // namespace quadopt
