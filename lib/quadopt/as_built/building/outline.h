#pragma once

#include <vector>

#include "quadopt/as_built/building/loops.h"

namespace quadopt {

// A loop's corners, as they follow from the surfaces of its walls.
class Outline {
 public:
  Outline(const Site& site, Loop loop, double floor_height);

  const Loop& loop() const { return loop_; }
  const Ring& ring() const { return ring_; }
  // One for each face.
  std::vector<int> Elements() const;
  // In the plan, if those had the surfaces from `first` on.
  Ring RingWith(const Surface* first) const;
  bool CrossesItself() const;

 private:
  const Site* site_;
  Loop loop_;
  double floor_height_;
  Ring ring_;
};

// The nearest point of a plane or cylinder.
Eigen::Vector3d LaidOn(const Surface& surface, const Eigen::Vector3d& point);

}  // namespace quadopt
