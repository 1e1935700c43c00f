#pragma once

#include "quadopt/solve/outliers/screening/round.h"

namespace quadopt {

// Tests each run that is in. Returns whether one that could bend the map is far
// out; the residuals then say nothing of the noise.
bool TestAdmittedRuns(Round* round);

// A wrong run makes its neighbours fail too. So from the worst down, a run or a
// single member goes only if none that has gone explains most of its chi2.
// Returns whether any was so far out that the other tests must be repeated.
bool EjectFailingRuns(Round* round);

}  // namespace quadopt
