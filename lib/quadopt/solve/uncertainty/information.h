#pragma once

// The Gauss-Newton information of a model, over the steps of its variables.

#include <vector>

#include "quadopt/solve/linear/sparse_cholesky.h"
#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// Zeros in the pattern of the terms that are not excluded. Fills `blocks` with
// each variable's block, or -1 if it is held.
BlockMatrix EmptyInformation(const Model& model, const TermMask& excluded,
                             std::vector<int>* blocks);

void AddInformation(const Term& term, const LinearizedTerm& linearized,
                    const std::vector<int>& blocks, BlockMatrix* information);

}  // namespace quadopt
