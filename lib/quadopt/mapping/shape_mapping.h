#pragma once

// From scans with near poses to a solved graph of their shapes.

#include <optional>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/graph/graph.h"
#include "quadopt/mapping/extraction/extraction.h"
#include "quadopt/mapping/mapping_options.h"
#include "quadopt/mapping/mapping_summary.h"

namespace quadopt {

// What holds a sequence together whose poses come from its points.
struct PartTies {
  std::vector<std::optional<Rigid3>> odometry;  // The step to each scan.
  std::vector<PointLink> links;
};

// Holds one scan for each thread in memory, and leaves the entries of scans
// that are no keyframes empty.
std::vector<ScanShapes> ExtractSequence(const MappingOptions& options,
                                        const ScanSequence& sequence,
                                        const MappingProgress& progress = {});

// Reads those other scans. Without `ties`, the sequence's poses are its
// odometry.
MappingSummary AssociateSequence(const MappingOptions& options,
                                 const ScanSequence& sequence,
                                 std::vector<ScanShapes> scans, Graph* graph,
                                 const MappingProgress& progress = {},
                                 LabelledCloud* cloud = nullptr,
                                 const PartTies* ties = nullptr);

}  // namespace quadopt
