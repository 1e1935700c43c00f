#pragma once

// The as-built in words, for the console, the page and the drawing.

#include <string>
#include <vector>

#include "quadopt/as_built/as_built.h"
#include "quadopt/as_built/regularity.h"
#include "quadopt/export/annotation.h"

namespace quadopt {

// Each is some whole lines, or nothing.
std::string Describe(const AsBuilt& built);
std::string Describe(const Regularity& regularity);
std::string Describe(const std::vector<LandmarkChange>& changes);

// `regularity` may be null.
std::vector<Annotation> AnnotationsOf(const Graph& graph, const AsBuilt& built,
                                      const Regularity* regularity);

}  // namespace quadopt
