#pragma once

#include <string>
#include <vector>

#include "quadopt/solve/factors/observation_noise.h"
#include "quadopt/solve/options.h"

namespace quadopt {

// How many of an error's rows, in this order, take each sigma.
struct RowCounts {
  int rotation;
  int translation;
  int size;
};

// Turns the noise that records state into whiteners. Counts what it has to
// repair or fill in, or under Options::strict throws InputError instead.
class NoiseReader {
 public:
  NoiseReader(const Graph& graph, const Options& options)
      : graph_(graph), options_(options) {}

  Whitened<ShapeError> Read(const Observation& observation,
                            ShapeClass shape_class, double weight);
  Whitener Read(const Noise& noise, int line, const RowCounts& counts);
  // For three rows of translation, then three of rotation.
  Whitener ReadPoseNoise(const Noise& noise, int line);

  std::vector<std::string> Warnings() const;

 private:
  struct Tally {
    int count = 0;
    int first_line = 0;
    void Add(int line);
  };

  Sigmas Resolve(const Sigma& own, const Sigma& shared, const RowCounts& needed,
                 int line);
  Whitener ReadSpatialNoise(const Noise& noise, int line);
  void NoteIndefinite(int line);

  const Graph& graph_;
  const Options& options_;
  Tally indefinite_;
  Tally absent_;
};

}  // namespace quadopt
