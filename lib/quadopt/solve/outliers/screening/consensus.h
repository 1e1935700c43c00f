#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/outliers/screening/run_test.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {

// Measurements that are admitted to the fit ("in") or rejected ("out")
// together.
struct Run {
  std::vector<int> terms;
  bool admitted = false;
  int ejections = 0;
  RunTest test = {};        // The latest.
  RunTest entry_test = {};  // The one that last let it in.
  bool had_trial = false;   // It has been let in from beyond its gate.
  bool tested_now = false;
  bool ejected_now = false;  // In this round, whose fit still holds it.

  // What its presence is worth, in gates. Its members are no independent votes,
  // since a front end repeats its mistakes.
  double Weight() const {
    return 1 + std::log(static_cast<double>(terms.size()));
  }
  // Whether a front end that gave that wrong run could give one of this size.
  bool CouldBeWrongLike(const Run& wrong) const {
    return terms.size() < 2 * wrong.terms.size();
  }
  bool IsLoose() const { return test.looseness > kLooseVariance; }
};

// What the data has shown of the noise of one kind of measurement.
struct NoiseScales {
  std::optional<VarianceScale> fitted;  // Empty until the data has shown it.
  // What short cycles alone showed, where there were enough.
  std::optional<VarianceScale> of_cycles;
  // The scale for the tests of loose runs, where that is more. Neighbours share
  // their errors, so real runs agree far better within themselves than with the
  // odometry.
  double drift = 0;
  bool is_imposed = false;  // So it is not estimated again.
};

// Which runs are in, and the map that they give.
struct Consensus {
  std::vector<Run> runs;
  TermMask always_out;  // Terms in no run are in, but for these.
  // Terms that short cycles tied to several others. Few of them are outliers
  // that lie near the gate.
  TermMask corroborated;
  State state;
  // Of the last fit: chi2 at its linearized optimum, over its degrees of
  // freedom.
  double variance = 1;
  ByKind<NoiseScales> scales_by_kind;

  // The new runs begin as not admitted.
  void AddRuns(std::vector<std::vector<int>> members, const Model& model);
  void DropEmptyRuns();
  // The terms that are out.
  TermMask Excluded(const Model& model) const;
  NoiseScales& ScalesOf(TermKind kind) { return scales_by_kind[kind]; }
  const NoiseScales& ScalesOf(TermKind kind) const {
    return scales_by_kind[kind];
  }
  VarianceScale ScaleOf(TermKind kind) const {
    return ScalesOf(kind).fitted.value_or(VarianceScale());
  }
};

// Says how far out a test's result lies, in multiples of its gate.
class RunGate {
 public:
  RunGate(const Model& model, const Consensus& consensus,
          const ResidualSampler& sampler, const Context& context)
      : model_(model),
        consensus_(consensus),
        sampler_(sampler),
        context_(context) {}

  double Excess(const RunTest& test, int term) const;
  // The gate itself, were the sigmas as stated.
  double Stated(int rows) const {
    return SampledGate(context_.stated_gate().Bend(rows), rows, sampler_);
  }
  double Excess(const Run& run) const { return Excess(run.test, run.terms[0]); }
  // The places of the runs that are out by more than so many gates: the largest
  // first, then the nearest.
  std::vector<int> RunsBeyond(double gates) const;

 private:
  const Model& model_;
  const Consensus& consensus_;
  const ResidualSampler& sampler_;
  const Context& context_;
};

// Lets runs in and puts them out, in rounds, until each that is in agrees with
// all the others that are, and each that is out does not. Large runs come
// first, then those that can be tested most sharply. Only what is in is ever
// factorized.
//
// Returns the last round's sampler, which refers to the consensus's state. That
// is null if the solve was interrupted or the information defeats the tests.
std::unique_ptr<ResidualSampler> ReachConsensus(const Model& model,
                                                Context* context,
                                                Consensus* consensus);

}  // namespace quadopt
