#pragma once

#include <optional>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// The shape that a record spells: of the class that its count of sizes
// declares, or the type's least symmetric one for bare coefficients. Empty if a
// part is missing, or if the coefficients stray from the type beyond `slack`.
std::optional<Shape> ToShape(const ShapeRecord& record, ShapeType type,
                             double slack = kMeasuredQuadricSlack);

// Each landmark's class: by its own count of sizes, else by that of most of its
// observations, else by whether bare coefficients tell its sizes apart.
std::vector<ShapeClass> LandmarkClasses(const Graph& graph);

}  // namespace quadopt
