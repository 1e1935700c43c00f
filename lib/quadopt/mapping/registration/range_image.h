#pragma once

#include <vector>

#include "quadopt/geometry/point_set.h"

namespace quadopt {

// How far a sensor at the origin saw in each direction. The space up to there
// is empty, so a placement that puts a surface into it is wrong.
class RangeImage {
 public:
  explicit RangeImage(const Points& points);

  // In radians, how far from a point the rays around it may lie.
  static constexpr float kAround = 0.07F;

  // The least range of those.
  float NearestAround(const Eigen::Vector3f& point) const;
  // Whether all the rays around a point went on for `margin` beyond it.
  bool SeesThrough(const Eigen::Vector3f& point, float margin) const;

 private:
  // On the faces of a cube, the least range of a pixel and its neighbours; 0
  // where it had no return.
  std::vector<float> ranges_;
};

}  // namespace quadopt
