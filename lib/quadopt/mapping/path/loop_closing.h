#pragma once

#include <functional>

#include "quadopt/mapping/path/sites.h"

namespace quadopt {

enum class Loops {
  kWithinRuns,  // Between places that were tracked in one part.
  kAcrossRuns,  // Between those of parts that have since been joined.
};

// Registers each place to earlier ones that drift may have hidden from it, and
// solves the path with the links that this gives. Calls `progress(done,
// total)`.
void CloseLoops(Loops loops, const std::function<void(int, int)>& progress,
                Sites* sites);

}  // namespace quadopt
