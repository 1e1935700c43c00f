#pragma once

// The faces of a storey's walls, in the plan's frame.

#include <vector>

#include "quadopt/as_built/building/storeys.h"

namespace quadopt {

// A straight stretch that was seen, on the floor. It looks to the left.
struct Face {
  int element = 0;
  Eigen::Vector2d tail;
  Eigen::Vector2d head;
  // How far it may be carried on unseen: as far as it was seen, if it is
  // straight.
  double reach = 0;

  double length() const { return (head - tail).norm(); }
  Eigen::Vector2d along() const { return (head - tail).normalized(); }
  Eigen::Vector2d middle() const { return (head + tail) / 2; }
};

struct Uprights {
  std::vector<Face> faces;  // A curved wall has one for each chord.
  std::vector<int> round_columns;
};

// A wall is upright, runs from the lower half of the storey to its ceiling, and
// has room to stand before it.
Uprights UprightsOf(const Site& site, const Storey& storey);

Eigen::Vector2d FootOfAxis(const Site& site, const Element& cylinder,
                           double height);

// A plane's outline as one looks at it: how far from `origin` along `along`,
// and how high.
std::vector<Ring> ElevationOf(const Site& site, const Element& plane,
                              const Eigen::Vector2d& origin,
                              const Eigen::Vector2d& along);

// Whether the way from `from` to `to` crosses a face, by more than `margin`
// from the ends of both.
bool IsBarred(const std::vector<Face>& faces, const Eigen::Vector2d& from,
              const Eigen::Vector2d& to, double margin);

}  // namespace quadopt
