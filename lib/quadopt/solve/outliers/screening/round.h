#pragma once

#include <vector>

#include "quadopt/solve/outliers/screening/consensus.h"

namespace quadopt {

// What one round's tests and decisions share: a fit of the runs that are in.
class Round {
 public:
  Round(const Model& model, const ResidualSampler& sampler,
        const Context& context, Consensus* consensus)
      : model(model),
        sampler(sampler),
        context(context),
        consensus(*consensus),
        gate(model, *consensus, sampler, context) {}

  SharedError ErrorOf(const std::vector<int>& terms) const {
    return SharedErrorOf(terms, model, consensus.state, sampler);
  }
  RunTest Inside(const std::vector<int>& terms) const {
    return TestInside(ErrorOf(terms));
  }

  // Into the fit, or out of it.
  void Move(Run* run);
  // Makes runs of their own of those single members that are out.
  void SplitOff(const std::vector<Run>& members);

  // Whether the moves so far change the fit too little to be worth another
  // round.
  bool IsLast(int terms_in_fit) const {
    return !admitted_new_loose_run_ &&
           moved_terms_ <= kNegligibleTermShare * terms_in_fit;
  }
  bool moved_loose_run() const { return moved_loose_run_; }

  const Model& model;
  const ResidualSampler& sampler;
  const Context& context;
  Consensus& consensus;
  const RunGate gate;

 private:
  int moved_terms_ = 0;
  bool admitted_new_loose_run_ = false;
  bool moved_loose_run_ = false;
};

// Tests each run that is in. Returns whether one that could bend the map is far
// out; the residuals then say nothing of the noise.
bool TestAdmittedRuns(Round* round);

// A wrong run makes its neighbours fail too. So from the worst down, a run or a
// single member goes only if none that has gone explains most of its chi2.
// Returns whether any was so far out that the other tests must be repeated.
bool EjectFailingRuns(Round* round);

}  // namespace quadopt
