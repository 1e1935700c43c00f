#pragma once

// Floors and ceilings, in the plan's frame.

#include <optional>
#include <vector>

#include "quadopt/as_built/site.h"
#include "quadopt/geometry/polygon.h"

namespace quadopt {

// A plane that is about level.
struct Deck {
  int element = 0;
  std::vector<Ring> outline;
  Eigen::AlignedBox2d box;
  Eigen::Vector3d origin;
  Eigen::Vector3d normal;
  bool may_be_floor = true;  // Unless it was seen from below.
  bool may_be_ceiling = true;

  double HeightAt(const Eigen::Vector2d& place) const {
    return origin.z() -
           normal.head<2>().dot(place - origin.head<2>()) / normal.z();
  }
  bool Covers(const Eigen::Vector2d& place) const {
    return box.contains(place) && Encloses(outline, place);
  }
};

struct Storey {
  // Where its largest ceiling lies over a floor.
  double low = 0;
  double high = 0;
  double limit = HUGE_VAL;  // The next one's floor.
  std::vector<Deck> floors;
  std::vector<Deck> ceilings;

  // The lowest that was seen there, or null.
  const Deck* FloorAt(const Eigen::Vector2d& place) const;
  const Deck* CeilingAt(const Eigen::Vector2d& place) const;
};

// From the lowest up.
std::vector<Storey> StoreysOf(const Site& site);

std::vector<std::vector<Eigen::Vector3d>> OutlineInPlan(const Site& site,
                                                        const Element& plane);

}  // namespace quadopt
