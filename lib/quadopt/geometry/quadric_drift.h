#pragma once

#include "quadopt/geometry/quadric.h"

namespace quadopt {

// Whether free coefficients have become another kind of surface than `type`.
bool HasDrifted(const Quadric& quadric, ShapeType type);

}  // namespace quadopt
