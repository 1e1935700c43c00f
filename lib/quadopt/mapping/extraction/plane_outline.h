#pragma once

#include <Eigen/Core>
#include <vector>

namespace quadopt {

using Ring = std::vector<Eigen::Vector2d>;

// The borders of the area that points cover, where they lie about `spacing`
// apart. A place is covered if it lies within an odd number of the rings. Gaps
// of a few spacings are closed, and specks are left out.
std::vector<Ring> TraceOutline(const std::vector<Eigen::Vector2d>& points,
                               double spacing);

}  // namespace quadopt
