#pragma once

#include <vector>

#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// Two walls or pipes that are nearly in line can pass for one that is a little
// tilted, with no view far out. This looks along each for a seam: a place where
// the views on one side share an error that noise of `variance` times the
// stated one does not explain. Returns the observations on the shorter sides,
// by their places in the graph. The model's guess is the solution.
std::vector<int> ViewsBeyondSeams(const Model& model, const TermMask& rejected,
                                  double variance);

}  // namespace quadopt
