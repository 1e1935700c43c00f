#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

namespace quadopt {

using Triangle2d = std::array<Eigen::Vector2d, 3>;

// Anticlockwise triangles that cover what lies within an odd number of the
// rings. Those may be concave, and run either way round.
std::vector<Triangle2d> FillRings(
    const std::vector<std::vector<Eigen::Vector2d>>& rings);

}  // namespace quadopt
