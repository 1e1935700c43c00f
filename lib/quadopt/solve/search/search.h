#pragma once

#include <vector>

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// The best optimum of the likelihood that the options allow a search for.
// Descends from the most promising start, and from others only as long as the
// residuals are more than noise explains. `guess_chi2` is by term.
Solution Search(const Model& model, const std::vector<double>& guess_chi2,
                Context* context);

}  // namespace quadopt
