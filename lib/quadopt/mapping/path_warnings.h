#pragma once

#include "quadopt/mapping/path/parts.h"

namespace quadopt {

// Adds to the summary what may be wrong with the path, naming the scans.
void WarnOfPath(const Path& path, const Graph& graph, MappingSummary* summary);

// If its fixes say little of how it is turned.
void WarnOfFrame(const PathPart& part, MappingSummary* summary);

// `rejected` has the scan of each prior that the solver left out.
void WarnOfPriors(bool were_unused, std::vector<Id> rejected,
                  MappingSummary* summary);

}  // namespace quadopt
