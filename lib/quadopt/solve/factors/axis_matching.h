#pragma once

#include <array>

#include "quadopt/geometry/shape.h"

namespace quadopt {

// The signs and the order of a shape's axes mean nothing, so before two sets of
// three are compared, one is renamed to suit the other.
struct AxisMatch {
  // observed_from_landmark * renaming is the smallest turn between the two.
  Eigen::Quaterniond renaming = Eigen::Quaterniond::Identity();
  // For each observed axis, the landmark's.
  std::array<int, 3> landmark_axis = {0, 1, 2};
};

// Sizes decide the order. Where noise could have swapped them, the order with
// the lowest chi2 in sizes and rotation together wins. The weights are
// 1/sigma².
AxisMatch MatchAxes(const Shape& observed,
                    const Eigen::Quaterniond& observed_from_landmark,
                    const Eigen::Vector3d& landmark_size,
                    double rotation_weight, double size_weight);

// The same shape, with the names and signs of its axes, and its spin where that
// is free, as near as can be to those of `reference`, which has its class.
Shape NamedLike(const Shape& shape, const Shape& reference);

}  // namespace quadopt
