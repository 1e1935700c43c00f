#pragma once

#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// Readies graphs that name each other's poses and landmarks for Concatenate.
// It validates each with what the others define, and leaves out a measurement
// that an earlier graph has too. Throws InputError.
void ShareIds(std::vector<Graph>* graphs);

}  // namespace quadopt
