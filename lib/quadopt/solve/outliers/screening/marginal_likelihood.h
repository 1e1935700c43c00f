#pragma once

#include "quadopt/solve/outliers/screening/consensus.h"

namespace quadopt {

// How well a choice of loop closures explains all of them: the log density of
// their whitened errors, with the poses integrated out. It sums
//   the fit: Gaussian, at the one noise scale that suits it best;
//   each rejected edge: uniform in direction and log-uniform in length, about
//     zero or about the error that a rejected neighbour has;
//   the share of rejected edges, which may be anything.
// Only differences mean anything. -inf if the information cannot be factorized.
double LogMarginalLikelihood(const Model& model, const Consensus& consensus);

}  // namespace quadopt
