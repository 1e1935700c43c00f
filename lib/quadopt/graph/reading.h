#pragma once

// The same file, read by other conventions.

#include "quadopt/graph/graph.h"

namespace quadopt {

// In how many of their three conventions two readings differ.
int CountDifferences(const Reading& a, const Reading& b);

// Makes the graph what its file gives under `reading`. Returns how many of the
// conventions that differ from the graph's changed some measurement.
int Reread(const Reading& reading, Graph* graph);

}  // namespace quadopt
