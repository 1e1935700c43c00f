#pragma once

#include <deque>
#include <map>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/path/parts.h"
#include "quadopt/mapping/stored_map.h"

namespace quadopt {

// Maps the shapes of each part of a solved path, and puts those maps into one
// graph. `stored` and `cloud` may be null.
MappingSummary AssembleMap(const MappingOptions& options,
                           const std::deque<ScanSequence>& recordings,
                           const Path& path,
                           const std::map<int, PathPart>& parts,
                           const StoredMap* stored,
                           const MappingProgress& progress, Graph* graph,
                           LabelledCloud* cloud);

}  // namespace quadopt
