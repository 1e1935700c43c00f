#pragma once

#include "quadopt/io/graph_file.h"
#include "quadopt/io/input_file.h"

namespace quadopt {

// Reads YAML or JSON.
GraphFile ReadYamlGraph(LineReader* lines, const ReadOptions& options);

// Writes YAML or JSON, one record a line.
void WriteYamlGraph(const Graph& graph, GraphFormat format, OutputFile* output);

}  // namespace quadopt
