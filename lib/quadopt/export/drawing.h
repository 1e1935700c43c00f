#pragma once

#include "quadopt/base/output_file.h"
#include "quadopt/export/annotation.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Writes a valid graph for CAD, as DXF R12 in metres: outlines of planes,
// centre lines and end circles, and the path, on a layer for each type. What
// has no value or has drifted from its type is left out. The caller commits.
void WriteDrawing(const Graph& graph,
                  const std::vector<Annotation>& annotations, OutputFile* file);

}  // namespace quadopt
