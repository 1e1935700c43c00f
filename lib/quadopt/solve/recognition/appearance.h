#pragma once

#include <optional>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// What was seen of a landmark, which no solve uses. A wall has no place along
// itself and no size, yet a second visit tends to see the same part of it.
struct Appearance {
  Eigen::Vector3d middle = Eigen::Vector3d::Zero();
  // The logs of its extent's length and width, or twice of its length.
  std::optional<Eigen::Vector2d> log_size;
  // The normal towards a plane's viewers. Zero if they were on both sides.
  Eigen::Vector3d front = Eigen::Vector3d::Zero();
};

// All is in one frame. `places` are where the `eyes` saw the shape.
Appearance AppearanceOf(const Shape& shape, const std::optional<Extent>& extent,
                        const std::vector<Eigen::Vector3d>& places,
                        const std::vector<Eigen::Vector3d>& eyes);

struct AppearanceGap {
  double place = 0;  // Between the middles.
  std::optional<double> size;
  bool face_apart = false;
};

AppearanceGap AppearanceGapBetween(const Appearance& first,
                                   const Rigid3& second_from_first,
                                   const Appearance& second);

}  // namespace quadopt
