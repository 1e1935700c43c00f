#pragma once

#include "quadopt/as_built/as_built.h"

namespace quadopt {

// Its storeys, walls, rooms, columns and openings.
void AddBuilding(const Site& site, AsBuilt* built);

}  // namespace quadopt
