#pragma once

#include <vector>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"

namespace quadopt {

// Shadows and flanges cut one surface into several regions. This joins them.
std::vector<Region> JoinRegions(const ThinnedScan& scan,
                                std::vector<Region> pieces,
                                const ExtractionOptions& options);

// Each region's voxels, without those where it meets another, which may hold
// points of either.
std::vector<VoxelIds> VoxelsOffSeams(const ThinnedScan& scan,
                                     const std::vector<Region>& regions,
                                     const ExtractionOptions& options);

}  // namespace quadopt
