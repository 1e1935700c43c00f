#pragma once

#include "quadopt/solve/solution.h"

namespace quadopt {

// Whether every pose that a measurement touches has a guess. Otherwise
// `missing` is set to the first that has none.
bool PosesHaveGuesses(const Model& model, int* missing = nullptr);

// The graph's values, with landmarks that have none placed from the poses.
State GivenStart(const Model& model, const Context& context);

// The best optimum of the likelihood that the options allow a search for.
// Descends from the most promising start, and from others only as long as the
// residuals are more than noise explains. `guess_chi2` is by term.
Solution Search(const Model& model, const std::vector<double>& guess_chi2,
                Context* context);

}  // namespace quadopt
