#pragma once

#include <vector>

#include "quadopt/solve/outliers/screening/doubts.h"

namespace quadopt {

// Reaches a consensus. A wrong run that came in early can keep right ones out,
// so it then tries others, each without one loose run, and keeps the most
// probable.
std::vector<Doubt> FindBestConsensus(const Model& model, Context* context,
                                     Consensus* consensus);

}  // namespace quadopt
