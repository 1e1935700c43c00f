#pragma once

// Whether a graph's file was written by other conventions than it was read by.
//
// Each other reading gets a short solve, and is scored by the marginal
// likelihood of the measurements: how narrow a noise explains what its loops
// fail to close, and how near its stated noise comes to that. The best one is
// named if it wins clearly, and fits.

#include "quadopt/solve/likelihood.h"

namespace quadopt {

// Whether a sample of the measurements speaks for another reading, before any
// solve. Only then does a graph that fits pay for trials.
bool LooksMisread(const Graph& graph);

// One diagnostic for each convention to change. `has_misfit` says that the
// solve went badly enough to try all readings that the sample leaves open.
// `outliers`, among the terms of `whole`, take no part.
Diagnostics DescribeMisreading(const Model& whole, const TermMask& outliers,
                               bool has_misfit, const Context& context);

}  // namespace quadopt
