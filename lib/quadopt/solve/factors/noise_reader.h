#pragma once

#include "quadopt/base/diagnostic.h"
#include "quadopt/solve/factors/term.h"
#include "quadopt/solve/options.h"

namespace quadopt {

struct Sigmas {
  double rotation;
  double translation;
  double size;
};

// Turns the noise that records state into whiteners. Counts what it has to
// repair or fill in, or under Options::strict throws InputError instead.
class NoiseReader {
 public:
  NoiseReader(const Graph& graph, const Options& options)
      : graph_(graph), options_(options) {}

  Whitener Read(const Noise& noise, int line, const RowCounts& counts);
  // For a kind that whitens its error itself. `shared` fills in for `own`.
  Sigmas Resolve(const Sigma& own, const Sigma& shared, const RowCounts& needed,
                 int line);
  // One over the sigma of each row. `sigmas` serve where `sigma` has no axes.
  SmallVector Weights(const Sigma& sigma, const Sigmas& sigmas,
                      const RowCounts& counts, int line) const;
  void NoteIndefinite(int line);
  void NoteSelfEdge(int line);

  Diagnostics Repairs() const;

 private:
  struct Tally {
    int count = 0;
    int first_line = 0;
    void Add(int line);
  };

  // Information on three rows of translation, then three of rotation.
  Whitener ReadPoseNoise(const SmallMatrix& information, int line);

  const Graph& graph_;
  const Options& options_;
  Tally indefinite_;
  Tally absent_;
  Tally self_edges_;
};

}  // namespace quadopt
