#pragma once

#include <Eigen/Core>
#include <vector>

namespace quadopt {

// Points that scatter about a line, or about one place, by no more than their
// noise fix no turn about it. This puts them onto that line or place exactly,
// and returns whether it did. Each weight is a point's information along any
// axis.
bool CollapseWithinNoise(const std::vector<double>& weights,
                         std::vector<Eigen::Vector3d>* points);

// The median of each coordinate.
Eigen::Vector3d MedianPoint(const std::vector<Eigen::Vector3d>& points);

}  // namespace quadopt
