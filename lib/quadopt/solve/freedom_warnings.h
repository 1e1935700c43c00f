#pragma once

// What the data leaves open, in words.

#include <string>
#include <vector>

#include "quadopt/solve/descent/solution.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

void DescribeFreedom(const Model& model, const Freedom& freedom,
                     const TermMask& rejected, Diagnostics* diagnostics);

void DescribeAmbiguity(const Model& model, const Solution& solution,
                       const Freedom& freedom, Diagnostics* diagnostics);

}  // namespace quadopt
