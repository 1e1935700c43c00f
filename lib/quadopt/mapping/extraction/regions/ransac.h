#pragma once

// The only door to CGAL, whose detector is under the GPL and slow to compile.

#include <vector>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"

namespace quadopt {

// Efficient RANSAC (Schnabel, Wahl and Klein) for planes, spheres, cylinders
// and cones among some voxels, the largest first. `gap` is the widest within
// one shape. The result depends on the arguments alone, on whichever thread it
// runs.
std::vector<Region> DetectShapes(const ThinnedScan& scan, const VoxelIds& ids,
                                 double gap, const ExtractionOptions& options,
                                 unsigned seed);

}  // namespace quadopt
