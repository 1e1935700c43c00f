#pragma once

#include <vector>

#include "quadopt/mapping/surface.h"
#include "quadopt/mapping/thinned_scan.h"

namespace quadopt {

struct Region {
  Surface surface;
  std::vector<int> voxels;
  bool by_outline = false;  // A thin pole.
  double roughness = 1;     // Multiplies its voxels' tolerance.
};

struct Segmentation {
  std::vector<Region> regions;  // Without the voxels where two of them meet.
  // Connected voxels that no surface of their own explains, or too few to tell.
  std::vector<std::vector<int>> leftovers;
};

// RANSAC proposes the large shapes, and then those within each cluster that
// they leave. A proposal becomes the simplest surface that explains it, and
// grows over the voxels that lie on that.
Segmentation SegmentScan(const ThinnedScan& scan,
                         const ExtractionOptions& options, unsigned seed);

}  // namespace quadopt
