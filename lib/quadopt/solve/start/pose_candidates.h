#pragma once

#include <cmath>
#include <vector>

#include "quadopt/solve/start/registration.h"

namespace quadopt {

// The candidates for one pose that have been refined against its evidence.
class PoseCandidates {
 public:
  PoseCandidates(const Evidence& evidence, const Context& context);

  // Refines and keeps those of `poses` that are new and could be the best.
  void Add(const std::vector<Block>& poses);

  // The sightings that agree with a pose.
  Evidence InlierSightings(const Block& pose) const {
    return evidence_.InlierSightings(pose, agreement_);
  }
  int most_inliers() const { return most_inliers_; }

  // Among those within `tie_margin` of the lowest cost, the one that is turned
  // least from `reference`. Without any, `reference` itself.
  Registration Choose(const Block& reference, double tie_margin);

 private:
  struct Candidate {
    Block pose;
    double cost;
    bool operator<(const Candidate& other) const { return cost < other.cost; }
  };

  bool IsKnown(const Block& pose) const;

  const Evidence& evidence_;
  // Unrefined candidates are far off, so this kernel never goes flat.
  const Kernel ranking_;
  const Kernel placement_;
  // Twice the gate: a landmark with one view is as uncertain as the sighting.
  const Kernel agreement_;
  std::vector<Candidate> refined_;
  double lowest_unrefined_cost_ = HUGE_VAL;
  int most_inliers_ = 0;
};

}  // namespace quadopt
