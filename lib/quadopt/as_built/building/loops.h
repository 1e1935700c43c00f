#pragma once

// Which face of a wall goes on into which. The choice maximizes the length that
// was seen along closed loops, less the length that was not.

#include <vector>

#include "quadopt/as_built/building/faces.h"

namespace quadopt {

// The way from one face's head to the next one's tail. They meet in a corner,
// or are about parallel, and a step joins them.
struct Junction {
  Eigen::Vector2d leaves;  // On the first one's line.
  Eigen::Vector2d enters;  // On the second's.
  bool is_corner = false;
  double cost = HUGE_VAL;
};

struct Loop {
  std::vector<Face> faces;
  std::vector<Junction> junctions;  // After each face.
};

struct WallLoops {
  // A room's runs anticlockwise, and a column's clockwise.
  std::vector<Loop> closed;
  std::vector<Face> open;
};

WallLoops LoopsOf(const Storey& storey, const std::vector<Face>& faces);

}  // namespace quadopt
