#pragma once

#include <vector>

#include "quadopt/solve/outliers/screening/doubts.h"

namespace quadopt {

// Reaches a consensus, and then looks for a better one. A wrong run that came
// in while nothing could test it keeps right ones out. So a loose run is
// exchanged for those that would pass without it, if they weigh more. Returns
// the exchanges that were close, and any other doubts.
std::vector<Doubt> FindBestConsensus(const Model& model, Context* context,
                                     Consensus* consensus);

}  // namespace quadopt
