#pragma once

#include <string>

#include "quadopt/graph/graph.h"

namespace quadopt {

// Reads and validates a YAML or text graph. Throws InputError.
Graph ReadGraph(const std::string& path);

// Writes the format that the extension names, whole or not at all. Throws
// InputError.
void WriteGraph(const std::string& path, const Graph& graph);

}  // namespace quadopt
