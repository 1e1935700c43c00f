#pragma once

#include <vector>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"

namespace quadopt {

struct Segmentation {
  std::vector<Region> regions;
  // Connected voxels that no surface of their own explains, or too few to tell.
  std::vector<VoxelIds> leftovers;
};

// Proposes the large smooth surfaces, and then the narrow ones among what they
// leave. A proposal becomes the simplest surface that explains it, and grows
// over the voxels that lie on that.
Segmentation SegmentScan(const ThinnedScan& scan,
                         const ExtractionOptions& options, unsigned seed);

}  // namespace quadopt
