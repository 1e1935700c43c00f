#pragma once

#include "quadopt/base/output_file.h"
#include "quadopt/export/scenery.h"
#include "quadopt/geometry/mesh_builder.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Writes a valid graph's landmarks as surfaces coloured by type, with its
// trajectory and loop closures, as binary PLY in double precision. A shape
// is cut to its extent, or without one to about where it was observed.
// Coefficients that have drifted from their type are drawn as the surface that
// they now are. What has no value is left out. The caller commits the file.
void WriteMesh(const Graph& graph, OutputFile* file);

Colour ColourOf(ShapeType type);

// Adds the surface of the landmark at `place`, as WriteMesh draws it.
void AddLandmarkSurface(const Scenery& scenery, int place, Mesh* mesh);

}  // namespace quadopt
