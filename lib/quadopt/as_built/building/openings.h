#pragma once

#include <vector>

#include "quadopt/as_built/as_built.h"
#include "quadopt/as_built/building/faces.h"

namespace quadopt {

// An opening is an upright rectangle that is missing from a wall's outline,
// though nothing stood in the way of seeing it.
std::vector<Opening> OpeningsOf(const Site& site, const Storey& storey,
                                const std::vector<Face>& sides);

}  // namespace quadopt
