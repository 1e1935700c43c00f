#pragma once

#include "quadopt/clouds/cloud.h"
#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/voxels/thinned_scan.h"

namespace quadopt {

// Gathers the points in voxels of a size that suits their density and noise.
// The scan has no voxels if the cloud is too small to hold a shape.
ThinnedScan Thin(Cloud cloud, const ExtractionOptions& options);

// The same for a scan that has its points, viewpoint, centre, scale, voxel size
// and noise. Its voxels are made `fineness` times smaller than that.
void ThinAsGiven(double fineness, const ExtractionOptions& options,
                 ThinnedScan* scan);

// Whether such voxels would still be wider than the noise.
bool CanBeFinerBy(double fineness, const ThinnedScan& scan, double noise);

}  // namespace quadopt
