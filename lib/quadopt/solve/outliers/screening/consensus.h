#pragma once

#include <memory>
#include <vector>

#include "quadopt/solve/outliers/screening/cycles.h"
#include "quadopt/solve/outliers/screening/run_test.h"

namespace quadopt {

// Measurements that are admitted to the fit ("in") or rejected ("out")
// together.
struct Run {
  std::vector<int> terms;
  Source source = kOther;
  bool admitted = false;
  int ejections = 0;
  RunTest test = {};  // The latest.
  bool entered_loose = false;
  // It is a member of one that a test as wide as its own has put out.
  bool left_with_run = false;
  int rounds_in = 0;  // Since it was last admitted.
};

// Which runs are in, and the map that they give.
struct Consensus {
  std::vector<Run> runs;
  TermMask always_out;  // Terms in no run are in, but for these.
  State state;
  std::vector<Mixture> mixtures;  // By source.
  // Whether the runs have been split into their members.
  bool is_split = false;

  // The terms that are out.
  TermMask Excluded(const Model& model) const;
  const Mixture& MixtureOf(const Run& run) const {
    return mixtures[run.source];
  }
  double Gain(const Run& run) const { return MixtureOf(run).Gain(run.test); }
  double Excess(const Run& run) const {
    return MixtureOf(run).Excess(run.test);
  }
  // Whether a run is out, and not by a narrow margin.
  bool Refutes(const Run& run) const {
    return !run.admitted &&
           (Gain(run) < -kDecisiveGain || Excess(run) > kClearGates);
  }
  // The places of those: the largest first, then the nearest.
  std::vector<int> RefutedRuns() const;
  void SplitRuns();
};

// Lets runs in and puts them out, in rounds, until each that is in is probably
// right, given all the others that are in, and each that is out is not. Only
// what is in is ever factorized. Unless `is_fitted`, the state may be far off.
//
// Returns the last round's sampler, which refers to the consensus's state. That
// is null if the solve was interrupted, the information defeats the tests, or
// the rounds run out.
std::unique_ptr<ResidualSampler> ReachConsensus(const Model& model,
                                                Context* context,
                                                Consensus* consensus,
                                                bool is_fitted = false,
                                                int max_rounds = kMaxRounds);

}  // namespace quadopt
