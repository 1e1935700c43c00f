#pragma once

// From scans and odometry to a graph:
//
//   Graph graph;
//   BuildMap(MappingOptions(), OpenScans("clouds", "odometry.tum"), &graph);
//
// The graph has a pose for every scan, in the odometry's frame, and its values
// are already solved. Bad input throws InputError.

#include <functional>
#include <string>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/extraction/extraction.h"
#include "quadopt/graph/graph.h"
#include "quadopt/mapping/mapping_options.h"

namespace quadopt {

struct MappingSummary {
  int keyframes = 0;
  std::size_t points = 0;
  std::size_t segments = 0;
  // Medians over the keyframes, in metres.
  double scale = 0;
  double noise = 0;  // 0 if no scan had a smooth patch to show it.
  double error_floor_share = 0;
  double odometry_rotation_sigma = 0;
  double odometry_translation_sigma = 0;
  std::vector<std::string> warnings;
  int placed_scans = 0;   // Between the keyframes, on their landmarks.
  int merged_clouds = 0;  // Keyframes that no one place could have seen.
};

// Called by one thread at a time.
using MappingProgress =
    std::function<void(const char* stage, int done, int total)>;

// `cloud`, if given, gets the merged scans with each point's landmark.
MappingSummary BuildMap(const MappingOptions& options,
                        const ScanSequence& sequence, Graph* graph,
                        const MappingProgress& progress = {},
                        LabelledCloud* cloud = nullptr);

// BuildMap's two halves. The first holds one scan for each thread in memory,
// and leaves the entries of scans that are no keyframes empty. The second
// reads those.
std::vector<ScanShapes> ExtractSequence(const MappingOptions& options,
                                        const ScanSequence& sequence,
                                        const MappingProgress& progress = {});
MappingSummary AssociateSequence(const MappingOptions& options,
                                 const ScanSequence& sequence,
                                 std::vector<ScanShapes> scans, Graph* graph,
                                 const MappingProgress& progress = {},
                                 LabelledCloud* cloud = nullptr);

}  // namespace quadopt
