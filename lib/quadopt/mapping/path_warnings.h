#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/mapping_summary.h"

namespace quadopt {

// Adds what went wrong on the way to `graph`, naming the scans and the likely
// cause. The summary has its scans already.
void WarnOfPath(const Path& path, bool has_stored_map, const Graph& graph,
                MappingSummary* summary);

}  // namespace quadopt
