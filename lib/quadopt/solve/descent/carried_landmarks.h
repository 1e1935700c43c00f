#pragma once

// A step that bends a long path carries its poses far along their walls and
// poles. Those have no step along themselves, so their origins stay behind, and
// on that lever the slightest turn misses by metres.

#include <vector>

#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// Ties each landmark that moves to a pose that saw it.
class CarriedLandmarks {
 public:
  CarriedLandmarks(const Model& model, const std::vector<bool>& moves,
                   const TermMask& excluded);

  // Whether any is a plane or has an axis, along which its origin cannot step.
  bool CanBeLeftBehind() const { return can_be_left_behind_; }
  // Whether a step has left more than a tenth of them farther behind than they
  // were seen from.
  bool AreLeftBehind(const State& before, const State& after) const;
  // Puts each where it was before the step, as seen from its pose.
  void Carry(const State& before, State* after) const;

 private:
  Shape Carried(const Term& view, const State& before,
                const State& after) const;

  const Model& model_;
  std::vector<const Term*> views_;
  bool can_be_left_behind_ = false;
};

}  // namespace quadopt
