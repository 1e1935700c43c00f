#pragma once

#include "quadopt/solve/outliers/screening/round.h"

namespace quadopt {

// Tests the runs that are out: those that were hopeless when last tested, or
// the others.
void TestWaitingRuns(bool hopeless, Round* round);

// Tight runs cannot disagree with each other by much, so all that pass come in.
// Loose ones can, so they come in batches that are consistent pair by pair, and
// that grow with what is there to test them.
void AdmitPassingRuns(Round* round);

}  // namespace quadopt
