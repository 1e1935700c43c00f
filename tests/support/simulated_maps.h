#pragma once

// Maps of a simulated scene from each kind of input, scored against its truth.

#include "quadopt/mapping/mapper.h"
#include "quadopt/sim/scan_simulation.h"
#include "support/open_scans.h"
#include "support/shape_scores.h"
#include "support/temporary_folder.h"

namespace quadopt {

inline MappingSummary BuildMap(const MappingOptions& options,
                               const ScanSequence& sequence, Graph* graph,
                               const MappingProgress& progress = {},
                               LabelledCloud* cloud = nullptr) {
  return MapRecordings(options, {sequence}, nullptr, graph, progress, cloud);
}

enum class MapInput { kSequence, kOneScan, kMergedCloud };

inline void ScoreMapOf(ScanScene scene, MapInput input, std::uint64_t seed,
                       const MappingOptions& options, ShapeScores* scores) {
  const TemporaryFolder folder;
  ScanSequence sequence;
  if (input == MapInput::kMergedCloud) {
    WriteCloud(folder.Path("merged.pcd"), MergedScans(scene, seed));
    sequence = OpenScans(folder.Path("merged.pcd"), "");
  } else {
    if (input == MapInput::kOneScan) scene.world_from_sensor.resize(1);
    WriteSimulatedScans(scene, seed, folder.path());
    sequence = OpenScans(folder.Path("clouds"), folder.Path("odometry.tum"));
  }
  Graph graph;
  BuildMap(options, sequence, &graph);
  std::vector<Points> clouds;
  for (std::size_t i = 0; i < sequence.scans.size(); ++i) {
    clouds.push_back(ReadCloud(sequence.scans[i].path).points);
    if (input == MapInput::kMergedCloud) continue;
    Transform(scene.world_from_sensor[i], &clouds.back());
  }
  const bool is_sequence = input == MapInput::kSequence;
  ScoreShapes(graph, scene, clouds, is_sequence ? 7 : 1, scores);
}

}  // namespace quadopt
