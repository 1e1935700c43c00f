#pragma once

#include <string>

#include "quadopt/graph/graph.h"
#include "quadopt/mapping/mapping_summary.h"

namespace quadopt {

// What quadmap's report holds.
std::string MappingReportJson(const MappingSummary& summary,
                              const Graph& graph);

}  // namespace quadopt
