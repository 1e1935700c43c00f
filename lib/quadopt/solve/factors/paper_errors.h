#pragma once

// The three errors of Zhen et al., as their main text prints them. Each has one
// weight for all its rows.

#include "quadopt/solve/factors/kinds/observation.h"

namespace quadopt {

// These take every landmark as a block of ten.
CostPointer PaperDecomposedCost(const ShapeError& error, double weight);
CostPointer FullCost(const Shape& observed, double weight);
CostPointer RegularizedCost(const Shape& observed, double weight);

}  // namespace quadopt
