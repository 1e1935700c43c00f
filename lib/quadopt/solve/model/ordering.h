#pragma once

#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Chooses by the work that symbolic factorizations predict: between minimum
// degree and nested dissection, and whether a Schur complement comes first.
Ordering ChooseOrdering(const Model& model);

// That order for a matrix whose block for each variable is `blocks`, or -1.
std::vector<int> BlockOrder(const Ordering& ordering,
                            const std::vector<int>& blocks);

}  // namespace quadopt
