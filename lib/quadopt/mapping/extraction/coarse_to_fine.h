#pragma once

// A survey has far more points than voxels, and shapes of every size. So the
// surfaces that the voxels resolve take their points, and what is left is
// looked at again, tile by tile, with voxels of half the size. A surface that
// is rougher than the noise within its voxels waits, since it may be several:
// a steel beam passes for a pipe from afar.

#include <vector>

#include "quadopt/mapping/extraction/point_claims.h"
#include "quadopt/mapping/extraction/regions/segmentation.h"

namespace quadopt {

struct ClaimedSurface {
  Surface surface;
  PointIds points;
  bool by_outline = false;  // As a Region's.
  bool all_round = false;
};

struct ClaimedSurfaces {
  std::vector<ClaimedSurface> surfaces;
  std::vector<PointIds> leftovers;  // Connected points that are on none.
};

// Whether finer voxels could show more.
bool HasFinerDetail(const ThinnedScan& scan);

ClaimedSurfaces SegmentCoarseToFine(const ThinnedScan& scan,
                                    const ExtractionOptions& options,
                                    unsigned seed);

}  // namespace quadopt
