#pragma once

#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// The extent's points and direction in another frame.
Extent operator*(const Rigid3& b_from_a, Extent extent_in_a);

// One extent for the shape, from several in one frame. Ends reach as far as
// any, and so does an arc. Of outlines that overlap, the largest stays.
Extent UnionOf(std::vector<Extent> extents);

}  // namespace quadopt
