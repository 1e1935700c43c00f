#pragma once

#include "quadopt/solve/outliers/screening/consensus.h"

namespace quadopt {

enum class RoundResult { kSettled, kMovedTightRuns, kMovedMap };

// Tests the runs against one fit of those that are in, learns the mixtures from
// the tests, and moves the runs that are on the wrong side.
RoundResult PlayRound(const RunTester& tester, int terms_in_fit,
                      bool learns_noise, Consensus* consensus);

}  // namespace quadopt
