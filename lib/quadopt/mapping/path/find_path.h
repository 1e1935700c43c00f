#pragma once

#include <functional>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/mapping_options.h"
#include "quadopt/mapping/mapping_summary.h"
#include "quadopt/mapping/path/local_map.h"

namespace quadopt {

// Tracks each recording, closes loops and joins what overlaps. A part keeps the
// frame of its first scan's recording. Reads each scan once, or twice if its
// odometry proves faulty. `tiles_at` gives the tiles of a stored map that the
// scans are to be placed in, or none.
Path FindPath(const MappingOptions& options,
              const std::vector<ScanSequence>& recordings,
              const std::function<std::vector<Place>(double spacing)>& tiles_at,
              const MappingProgress& progress);

}  // namespace quadopt
