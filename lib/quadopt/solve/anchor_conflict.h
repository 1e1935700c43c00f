#pragma once

#include <optional>
#include <string>

#include "quadopt/solve/likelihood.h"

namespace quadopt {

// Anchors that disagree strain the measurements between them, and have no large
// residual themselves. So this solves again with one anchor in each part, and
// names the others if that removes most of the misfit.
std::optional<Diagnostic> DescribeAnchorConflict(const Model& whole,
                                                 const Optimum& optimum,
                                                 const Context& context);

}  // namespace quadopt
