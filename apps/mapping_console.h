#pragma once

// What a user sees of quadmap, on standard error.

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/mapping_summary.h"

namespace quadopt {

// A terminal gets a bar that redraws itself, and a log a line for each quarter.
void ShowProgress(const char* stage, int done, int total);

void PrintSummary(const MappingSummary& summary, const Graph& graph);

}  // namespace quadopt
