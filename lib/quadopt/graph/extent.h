#pragma once

#include <vector>

#include "quadopt/geometry/patch.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// The extent's points and direction in another frame.
Extent operator*(const Rigid3& b_from_a, Extent extent_in_a);

// One extent for the shape, from several in one frame. Ends reach as far as
// any, and so does an arc. Of outlines that overlap, the largest stays.
Extent UnionOf(std::vector<Extent> extents);

// The part of a shape that its extent marks. The extent's points are laid onto
// the shape, wherever that now is. Empty if the extent does not bound it.
std::optional<Patch> PatchWithin(const Shape& shape_in_world,
                                 const Extent& extent,
                                 const Rigid3& world_from_extent);

}  // namespace quadopt
