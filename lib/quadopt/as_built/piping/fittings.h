#pragma once

// How two straights of pipe could be joined, by tests on their axes and radii.

#include <array>
#include <optional>

#include "quadopt/as_built/site.h"

namespace quadopt {

struct Fitting {
  // An offset is two elbows, with a straight between them that was not found.
  enum Kind { kCoupling, kElbow, kOffset, kReducer, kTee };

  Kind kind = kCoupling;
  std::array<int, 2> straights = {0, 0};
  // Which end of each it takes: 0 is the patch's low one. A tee takes none of
  // its second straight, and none of a first that runs through.
  std::array<int, 2> ends = {-1, -1};
  double gap = 0;  // The length that was not seen.
};

std::optional<Fitting> FittingBetween(const Site& site, int first, int second);

Eigen::Vector3d EndOf(const Element& straight, int end);

// Of two axes that are not parallel: the point of each that is nearest to the
// other, and the middle of those.
std::array<Eigen::Vector3d, 2> NearestPoints(const Surface& a,
                                             const Surface& b);
Eigen::Vector3d WhereAxesMeet(const Surface& a, const Surface& b);

}  // namespace quadopt
