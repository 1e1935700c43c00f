#pragma once

// From scans, with or without odometry, to a solved graph of poses and shapes:
//
//   Mapper mapper;
//   for (...) const Rigid3 pose = mapper.AddScan(cloud, odometry, time);
//   Graph graph;
//   const MappingSummary summary = mapper.Finish(&graph);
//
// The graph has a pose for every scan, with ids from 0 that run on through the
// recordings. Bad input throws InputError.

#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/mapping_options.h"
#include "quadopt/mapping/mapping_summary.h"

namespace quadopt {

class MappingCancelled : public std::runtime_error {
 public:
  MappingCancelled() : std::runtime_error("the mapping was cancelled") {}
};

// One thread at a time may call it, but for Cancel. Once it has finished, or
// was stopped by anything but a refused argument, calls throw std::logic_error.
class Mapper {
 public:
  // With a `stored_map`, the scans are placed in that, and its landmarks are in
  // the graph, fixed.
  explicit Mapper(const MappingOptions& options = {},
                  const Graph* stored_map = nullptr,
                  MappingProgress progress = {});
  ~Mapper();

  // The scans that follow have odometry in a frame of their own, or none, and a
  // sensor with this mount. The first recording needs no such call.
  void StartRecording(const Rigid3& pose_from_sensor = {});

  // Takes points in the sensor's frame, and returns world-from-pose as it is
  // known so far: loops and priors count only in Finish. All scans of a
  // recording have odometry, or none has. The points stay in memory.
  Rigid3 AddScan(Cloud cloud, const std::optional<Rigid3>& odometry = {},
                 std::optional<double> time = {});

  // A whole recording, whose scans are read when they are needed.
  void AddRecording(ScanSequence recording);

  // On the pose of a scan that was added: its position, its attitude, or a
  // direction such as up. The solver may reject it, unless it is trusted.
  void AddPrior(const PosePrior& prior);

  // `cloud`, if given, gets the merged scans with each point's landmark.
  MappingSummary Finish(Graph* graph, LabelledCloud* cloud = nullptr);

  // From any thread. The running call, or else the next, soon throws
  // MappingCancelled.
  void Cancel();

 private:
  class State;
  std::unique_ptr<State> state_;
};

// Adds each recording to a Mapper, and finishes it.
MappingSummary MapRecordings(const MappingOptions& options,
                             const std::vector<ScanSequence>& recordings,
                             const Graph* stored_map, Graph* graph,
                             const MappingProgress& progress = {},
                             LabelledCloud* cloud = nullptr);

}  // namespace quadopt
