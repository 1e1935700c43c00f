#pragma once

// How well poses and landmarks are known together, at a graph's values. Pass
// the options and summary of the solve, so that what it rejected is left out.
// Both take one factorization, and throw InputError.

#include <array>
#include <vector>

#include "quadopt/graph/graph.h"
#include "quadopt/solve/options.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// The rows are those of each one's Uncertainty, in the order given. A
// landmark's are along the axes that LandmarkShapes gives it.
Eigen::MatrixXd JointCovariance(const Graph& graph,
                                const std::vector<Vertex>& vertices,
                                const Options& options = {},
                                const Summary& summary = {});

// The distance and the angle between each two, with sigmas.
std::vector<Separation> Measure(const Graph& graph,
                                const std::vector<std::array<Vertex, 2>>& pairs,
                                const Options& options = {},
                                const Summary& summary = {});

}  // namespace quadopt
