#pragma once

#include "quadopt/sim/world.h"

namespace quadopt {

// A path with landmarks on both sides, of which the last fifth of the poses see
// a stretch again, under new ids. Poses are 1 m apart.
World RevisitedWorld(const SimulationOptions& options, Random* random);

}  // namespace quadopt
