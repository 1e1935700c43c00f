#pragma once

#include <vector>

#include "quadopt/extraction/region_grower.h"

namespace quadopt {

struct Segmentation {
  std::vector<Region> regions;  // Without the voxels where two of them meet.
  // Connected voxels that no surface of their own explains, or too few to tell.
  std::vector<VoxelIds> leftovers;
};

// RANSAC proposes the large shapes, and then those within each cluster that
// they leave. A proposal becomes the simplest surface that explains it, and
// grows over the voxels that lie on that.
Segmentation SegmentScan(const ThinnedScan& scan,
                         const ExtractionOptions& options, unsigned seed);

}  // namespace quadopt
