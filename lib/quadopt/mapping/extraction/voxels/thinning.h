#pragma once

#include "quadopt/clouds/cloud.h"
#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/voxels/thinned_scan.h"

namespace quadopt {

// Gathers the points in voxels of a size that suits their density and noise.
// The scan has no voxels if the cloud is too small to hold a shape.
ThinnedScan Thin(Cloud cloud, const ExtractionOptions& options);

}  // namespace quadopt
