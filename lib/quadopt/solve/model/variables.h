#pragma once

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Gives an empty model its local origin, its variables in id order, and their
// guess.
void AddVariables(const Graph& graph, const Options& options, Model* model);

}  // namespace quadopt
