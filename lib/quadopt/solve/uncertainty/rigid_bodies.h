#pragma once

// The first half of the search for free directions: it proves most of a graph
// rigid one variable at a time, with no factorization.
//
// Both halves ask only what a measurement says, not how firmly, so they use its
// rows without their weights.

#include <vector>

#include "quadopt/solve/uncertainty/feigned_constraints.h"

namespace quadopt {

// Body 0 is the world. Any other is named by its lowest pose.
struct RigidBodies {
  static constexpr int kLoose = -1;  // A landmark or mount that no body pins.
  static constexpr int kWorld = 0;

  std::vector<int> body_of_variable;
  std::vector<int> lead_of_body;
};

RigidBodies FindRigidBodies(const Model& model, const TermMask& excluded,
                            const FeignedConstraints& feigned);

}  // namespace quadopt
