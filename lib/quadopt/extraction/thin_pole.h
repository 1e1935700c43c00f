#pragma once

// A signpost is no thicker than a LiDAR's range noise, so no fit can see its
// curve. The directions of the rays are far more exact than their lengths,
// though, and give its outline.

#include <optional>

#include "quadopt/extraction/extraction_options.h"
#include "quadopt/extraction/surface_fit.h"

namespace quadopt {

// The line that passes within `reach` of most points, as a cylinder of that
// radius. Needs two points or more.
Surface DensestLine(const Points& points, double reach);

// The cylinder whose outline the points fill. Empty unless they are long,
// straight, several rays wide, and no deeper than it and the noise explain.
std::optional<Measurement> MeasureOutline(const Points& points,
                                          const Eigen::Vector3d& viewpoint,
                                          double noise,
                                          const ExtractionOptions& options);

}  // namespace quadopt
