#pragma once

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/voxels/thinned_scan.h"

namespace quadopt {

// Whether the points lie in a plane that the sensor could have seen. One scan
// line is flat too, but in the plane of its own rays.
bool IsFlatPatch(const Spread& spread, const ThinnedScan& scan,
                 const ExtractionOptions& options);

// The sigma of a point, from the scan's smoothest patches of plane or of tube.
// 0 if it has neither.
double NoiseOf(const ThinnedScan& scan, const ExtractionOptions& options);

}  // namespace quadopt
