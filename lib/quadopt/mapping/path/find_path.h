#pragma once

#include <functional>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/path/sites.h"

namespace quadopt {

struct PathOptions {
  ExtractionOptions extraction;
  bool deskew = true;
  int threads = 0;
  // Gives a stored map's tiles at a spacing, if the scans are to be placed in
  // one.
  std::function<std::vector<MapTile>(double spacing)> stored_map;
  std::function<void(const char* stage, int done, int total)> progress;
};

// Tracks each recording, closes loops and joins what overlaps. A part keeps the
// frame of its first scan's recording. Reads each scan once, or twice if its
// odometry proves faulty.
Path FindPath(const PathOptions& options,
              const std::vector<ScanSequence>& recordings);

}  // namespace quadopt
