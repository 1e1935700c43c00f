#pragma once

#include "quadopt/clouds/cloud.h"
#include "quadopt/mapping/extraction/segment.h"

namespace quadopt {

// The same cloud, options and seed give the same shapes.
ScanShapes ExtractShapes(Cloud cloud, const Rigid3& pose_from_sensor,
                         const ExtractionOptions& options, unsigned seed,
                         bool keep_unexplained = false);

}  // namespace quadopt
