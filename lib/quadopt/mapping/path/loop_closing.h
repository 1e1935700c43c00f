#pragma once

#include <functional>

#include "quadopt/mapping/path/parts.h"
#include "quadopt/mapping/path/sites.h"

namespace quadopt {

enum class Loops {
  kWithinRuns,  // Between places that were tracked in one part.
  kAcrossRuns,  // Between those of parts that have since been joined.
};

// Registers each place to earlier ones that it may overlap, and adds those
// links to the path. It moves no pose: where a place is expected, and how
// surely, follows from the surest chain of measurements to it. Calls
// `progress(done, total)`.
void CloseLoops(Loops loops, const AssociationOptions& options,
                const std::function<void(int, int)>& progress, Sites* sites);

}  // namespace quadopt
