#pragma once

#include "quadopt/mapping/mapper.h"
#include "solved_graph.h"

namespace quadopt {

// A mapper that works without the interpreter's lock. Poses and priors come as
// the records of a graph, so that they are read as any others are.
class MapperHandle {
 public:
  // `stored_map` may be null. Any thread may call progress(stage, done, total).
  MapperHandle(const Keywords& keywords, const GraphHandle* stored_map,
               py::function progress);

  void StartRecording(const GraphHandle& mount);
  // Points are doubles, the others floats. Returns sixteen doubles.
  py::bytearray AddScan(const py::buffer& points, const py::buffer& times,
                        const py::buffer& intensities,
                        const GraphHandle& odometry,
                        std::optional<double> time);
  void AddPriors(const GraphHandle& priors);
  // The graph, the report, and the cloud's points, landmarks and intensities.
  py::tuple Finish(bool with_cloud);
  void Cancel() { mapper_.Cancel(); }

 private:
  py::function progress_;
  Mapper mapper_;
};

}  // namespace quadopt
