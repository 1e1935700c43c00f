#pragma once

// Places one pose or one landmark against the rest, from no guess.

#include <optional>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/start/evidence.h"

namespace quadopt {

struct Registration {
  Block pose = {};
  int inliers = 0;
  bool determined = false;  // The evidence pins all its degrees of freedom.
  bool ambiguous = false;   // A pose turned far away fits about as well.
};

// The cost by which placements are compared: chi2, bounded in a robust solve.
Kernel PlacementKernel(const Context& context);

// Tries closed-form poses from all sightings and from each link, then, while
// measurements disagree, from small random sets. Among poses whose costs lie
// within `tie_margin`, the one turned least from `reference` wins.
Registration RegisterPose(const Evidence& evidence, const Block& reference,
                          double tie_margin, const Context& context);

// The shape that suits the sightings best, starting from several of them and
// from `current`. Requires a sighting.
Block EstimateLandmark(const Evidence& evidence,
                       const std::optional<Block>& current,
                       const Context& context);

}  // namespace quadopt
