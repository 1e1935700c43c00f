#pragma once

#include "quadopt/export/mesh_builder.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Adds the part of a shape that its extent marks. The extent's points are laid
// onto the shape, wherever that now is. False, with nothing added, if the
// extent does not bound the shape.
bool AddWithinExtent(const Shape& shape_in_world, const Extent& extent,
                     const Rigid3& world_from_extent, const Colour& colour,
                     int sides, Mesh* mesh);

}  // namespace quadopt
