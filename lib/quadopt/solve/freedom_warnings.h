#pragma once

// What the data leaves open, in words.

#include <string>
#include <vector>

#include "quadopt/solve/descent/solution.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

void DescribeFreedom(const Model& model, const Freedom& freedom,
                     const TermMask& rejected,
                     std::vector<std::string>* warnings);

void DescribeAmbiguity(const Model& model, const Solution& solution,
                       const Freedom& freedom,
                       std::vector<std::string>* warnings);

}  // namespace quadopt
