#pragma once

#include "quadopt/solve/outliers/screening/consensus.h"

namespace quadopt {

// A wrong run need not close all its short cycles, so it can come in as several
// runs. Each then passes its test because the others hold the map to it.
//
// This makes one run of admitted runs that link the same two stretches of the
// path, if together they are loose and like a rejected run in size. `joined`
// collects their terms, so that none are joined and split without end. Returns
// whether it made any, which outdates the tests.
bool JoinAdjacentRuns(const Model& model, const ResidualSampler& sampler,
                      const RunGate& gate, TermMask* joined,
                      Consensus* consensus);

}  // namespace quadopt
