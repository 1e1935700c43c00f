#pragma once

#include <optional>
#include <vector>

#include "quadopt/as_built/site.h"

namespace quadopt {

// Up in the world's frame, if gravity priors say so.
std::optional<Eigen::Vector3d> UpByGravity(const Graph& graph);

// The direction that the most area is level or plumb to, within 45 degrees of
// how the sensor was held.
Eigen::Vector3d UpByShapes(const Graph& graph,
                           const std::vector<Element>& elements);

}  // namespace quadopt
