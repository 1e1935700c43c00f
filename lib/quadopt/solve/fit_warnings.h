#pragma once

#include <string>
#include <vector>

#include "quadopt/solve/likelihood.h"

namespace quadopt {

// Warns wherever noise does not explain an optimum, or does not single it out,
// with the likeliest cause and its remedy.
void DescribeFit(const Model& whole, const Optimum& optimum,
                 const ByKind<KindFit>& fits, const Context& context,
                 Diagnostics* diagnostics);

}  // namespace quadopt
