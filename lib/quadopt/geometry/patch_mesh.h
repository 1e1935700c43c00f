#pragma once

#include "quadopt/geometry/mesh_builder.h"
#include "quadopt/geometry/patch.h"

namespace quadopt {

// `thickness` is the radius of a line, which has none.
void AddPatch(const Patch& patch, double thickness, const Colour& colour,
              int sides, Mesh* mesh);

}  // namespace quadopt
