#pragma once

#include "quadopt/clouds/control_points.h"
#include "quadopt/graph/graph.h"
#include "quadopt/mapping/mapping_summary.h"

namespace quadopt {

// Throws InputError if the points are too few, or on one line.
void CheckControl(const Control& control);

// Finds the points among the main part's spheres by their distances, rejects
// those that disagree with the rest, and solves that part in their frame.
// Throws InputError if they fit no spheres, fit in two ways, or are mirrored.
void TieToControl(const Control& control, Graph* graph,
                  MappingSummary* summary);

}  // namespace quadopt
