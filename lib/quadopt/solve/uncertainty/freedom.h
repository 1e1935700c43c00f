#pragma once

// The directions that the data leaves free. Rigid bodies are found first, and
// only the few measurements between them go into a null space.

#include <vector>

#include "quadopt/solve/descent/descent.h"
#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// A motion of a rigid body, in the world's axes: a slide, or a turn about an
// axis through `through`, perhaps with some advance.
struct Motion {
  Eigen::Vector3d shift = Eigen::Vector3d::Zero();  // At `through`.
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();
  Eigen::Vector3d through = Eigen::Vector3d::Zero();
};

// Variables that can move as one, or a landmark or mount that can by itself.
struct FreeGroup {
  std::vector<int> variables;   // Rising.
  std::vector<Motion> motions;  // Slides first. Empty for a landmark or mount.
  bool disconnected = false;  // A whole part, held only for want of an anchor.
};

struct FreeVariable {
  int variable;
  SmallMatrix directions;  // Orthonormal rows, over its steps.
};

struct Freedom {
  std::vector<FreeGroup> groups;
  std::vector<FreeVariable> variables;  // Rising.
  // These keep each direction at its target.
  std::vector<Pin> pins;
};

// At a solution whose residuals have `variance_factor` times the stated
// variance. The frame of the first part is no freedom, if no part has an
// anchor.
Freedom FindFreedom(const Model& model, const State& state,
                    const State& targets, const TermMask& excluded,
                    double variance_factor);

// At a start: pins for all that may turn out free, so that it does not wander.
std::vector<Pin> SuspectedPins(const Model& model, const State& state,
                               const TermMask& excluded = {});

// Stiff enough beside the variable's measurements that it gives way by
// micrometres.
double PinWeight(const Model& model, int variable);

}  // namespace quadopt
