#pragma once

// Whether a cloud is one scan or several merged, and how large it is.

#include <optional>

#include "quadopt/clouds/cloud.h"
#include "quadopt/mapping/extraction/extraction_options.h"

namespace quadopt {

struct Vantage {
  std::optional<Eigen::Vector3d> viewpoint;
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();  // It, or the middle.
  // The median range; without a viewpoint, what a scan from within would have.
  double scale = 0;
};

// The cloud's viewpoint counts unless it lies far outside the points, or too
// many of them lie hidden from it behind others. Needs at least one point.
Vantage VantageOf(const Cloud& cloud, const ExtractionOptions& options);

Vantage VantageOfMerged(const Cloud& cloud);

}  // namespace quadopt
