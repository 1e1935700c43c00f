#pragma once

#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Takes an independent set of low degree first, poses or landmarks as the graph
// has it, if that set touches most measurements. Orders what is left by minimum
// degree, or by nested dissection where that promises less work.
Ordering ChooseOrdering(const Model& model);

// That order for a matrix whose block for each variable is `blocks`, or -1.
std::vector<int> BlockOrder(const Ordering& ordering,
                            const std::vector<int>& blocks);

}  // namespace quadopt
