#pragma once

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Gives a model that has its variables a term for each measurement with some
// information, and warnings on the noise that had to be repaired.
void AddTerms(const Graph& graph, const Options& options, Model* model);

}  // namespace quadopt
