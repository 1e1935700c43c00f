#pragma once

// Finds the wrong ones among the measurements that `robust` may reject, other
// than observations. docs/method.md explains how.

#include <vector>

#include "quadopt/solve/outliers/screening/doubts.h"
#include "quadopt/solve/outliers/screening/noise_components.h"

namespace quadopt {

// Its steps are called in their order here, and TestAgainstMap may be left out.
class Screening {
 public:
  // Both must outlive this.
  Screening(const Model& model, Context* context);

  // Against the odometry and each other. It uses no other measurement, and no
  // guess.
  void TestLoopClosures();
  // Tests them again, and the priors and other kinds too. `state` and
  // `rejected` are what a robust loss made of all that is not excluded so far.
  void TestAgainstMap(const State& state, const TermMask& rejected);
  // Tests each member of a run alone.
  void TestMembers();

  TermMask Excluded() const { return consensus_.Excluded(stated_); }
  const State& state() const { return consensus_.state; }
  const std::vector<Doubt>& doubts() const { return doubts_; }
  // What the kept measurements of a kind show of their stated sigmas.
  VarianceScale ScaleOf(TermKind kind) const;

 private:
  // Weights the model by what the cycles of these sources show, and adds their
  // runs.
  void AddRuns(const std::vector<Source>& sources);
  void DoubtNarrowGate();

  const Model& stated_;
  Context* context_;
  const DeadReckoning odometry_;
  Model weighted_;  // The same terms, at the variances that the data shows.
  Consensus consensus_;
  std::vector<Doubt> doubts_;
  double least_member_variance_ = 1;  // Of edges.
};

}  // namespace quadopt
