#pragma once

#include <cstddef>
#include <functional>

#include "quadopt/geometry/point_set.h"

namespace quadopt {

// Halves the points along their widest axis until no part has more than `most`,
// and calls `take` with a copy of each part in turn.
void ForEachTile(Points points, std::size_t most,
                 const std::function<void(Points)>& take);

}  // namespace quadopt
