#pragma once

#include "quadopt/graph/graph.h"
#include "quadopt/solve/options.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// The solve works on its own copy of the observations, and their records are a
// tenth of its memory. A caller that has no more use for them may have them
// freed, but for those that name a mount.
enum class ObservationRecords { kKeep, kFree };

// Optimize() without its checks and with no association, for options that are
// in range and a graph that has passed Validate(), as one that was just read
// has.
Summary RunStages(const Options& options, Graph* graph,
                  ObservationRecords records = ObservationRecords::kKeep);

}  // namespace quadopt
