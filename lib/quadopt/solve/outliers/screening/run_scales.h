#pragma once

#include "quadopt/solve/outliers/screening/round.h"

namespace quadopt {

// Estimates the scales of edges and priors again. The first runs to come in are
// no fair sample, so a scale shrinks only in the last round. Returns whether
// one changed.
bool UpdateScales(bool is_last_round, Round* round);

// From the tests that let the large runs in, or before that from the best that
// waits. It never exceeds the stated scale, so a lone wrong run cannot vouch
// for itself there.
void UpdateDriftScale(TermKind kind, Round* round);

}  // namespace quadopt
