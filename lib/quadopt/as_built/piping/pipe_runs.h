#pragma once

#include "quadopt/as_built/as_built.h"

namespace quadopt {

// From the cylinders that are not already walls or columns of `built`.
void AddPipeRuns(const Site& site, AsBuilt* built);

}  // namespace quadopt
