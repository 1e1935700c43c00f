#pragma once

#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

// How a submap's probes lie to each other, which no motion changes. Submaps of
// one place tend to have near ones, so it says which pairs to try first.
using PlaceSignature = Eigen::Matrix<float, 48, 1>;
PlaceSignature SignatureOf(const Submap& submap);

}  // namespace quadopt
