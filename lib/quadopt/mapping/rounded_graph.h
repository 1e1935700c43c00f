#pragma once

#include "quadopt/graph/graph.h"

namespace quadopt {

// Leaves no more digits than scans with this noise and scale warrant: lengths
// to a thousandth of the noise, and directions to that over the scale. Fixed
// poses and landmarks stay as they are.
void RoundToNoise(double noise, double scale, Graph* graph);

}  // namespace quadopt
