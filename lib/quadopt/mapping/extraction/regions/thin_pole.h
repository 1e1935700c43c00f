#pragma once

// A signpost is no thicker than a LiDAR's range noise, so no fit can see its
// curve. The directions of the rays are far more exact than their lengths,
// though, and give its outline.

#include <optional>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"
#include "quadopt/mapping/extraction/regions/surface_fit.h"

namespace quadopt {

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
