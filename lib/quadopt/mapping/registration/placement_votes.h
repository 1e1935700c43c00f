#pragma once

// Placements of one submap in another, with no guess.
//
// Large surfaces give each a few main normals. With one of each laid on the
// other, and the surfaces across it at one height, three numbers are left: a
// turn about that axis and a shift along the plane. Walls, poles and bushes, as
// seen along the axis, vote for those.

#include <vector>

#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

// A direction that may be the same in both.
struct AxisPair {
  Eigen::Vector3f source;
  Eigen::Vector3f target;
};

// The likeliest first: those that agree with `expected`, then the largest.
std::vector<AxisPair> AxisPairs(const Submap& source, const Submap& target,
                                const Eigen::Quaterniond& expected);

// Some that differ, those with the most votes first. Each is
// target-from-source, to a few spacings.
std::vector<Rigid3> VotedPlacements(const Submap& source, const Submap& target,
                                    const AxisPair& axes);

}  // namespace quadopt
