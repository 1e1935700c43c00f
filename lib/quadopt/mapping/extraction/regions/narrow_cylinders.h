#pragma once

// A signpost is no thicker than a LiDAR's range noise, so no fit can see its
// curve. The directions of the rays are far more exact than their lengths,
// though, and give its outline.

#include <optional>
#include <random>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"
#include "quadopt/mapping/extraction/regions/surface_fit.h"

namespace quadopt {

// On a pipe, pole or stem a few voxels wide, normals are too blurred to grow a
// surface from. Its points still lie on a circle when seen along its axis.

// The cylinder that holds most of the patch, with the voxels that it holds, if
// they are the greater part. Branches and flanges may be among the rest.
std::optional<Region> ProposeTube(const ThinnedScan& scan,
                                  const VoxelIds& patch, std::mt19937* random);

// The thin pole that makes up much of a cluster and stands clear of the rest.
std::optional<Region> ProposeThinPole(const ThinnedScan& scan,
                                      const VoxelIds& cluster,
                                      const ExtractionOptions& options);

// The cylinder whose outline the points fill. Empty unless they are long,
// straight, several rays wide, and no deeper than it and the noise explain.
std::optional<Measurement> MeasureOutline(const Points& points,
                                          const Eigen::Vector3d& viewpoint,
                                          double noise,
                                          const ExtractionOptions& options);

}  // namespace quadopt
