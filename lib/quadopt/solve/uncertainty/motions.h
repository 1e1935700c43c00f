#pragma once

// Turns a rigid body's free subspace into motions that a person can picture,
// and those into directions for each of its variables.

#include <vector>

#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// `basis` has orthonormal rows over the steps of `lead`, with turns in metres
// at the distance `reach`; entries up to `noise` mean nothing. The motions come
// as near to the world's axes as the subspace allows.
std::vector<Motion> ToMotions(const Rigid3& lead, const SmallMatrix& basis,
                              double reach, double noise);

// Adds the group, and each of its variables that its motions change.
void AddFreeGroup(const Model& model, const State& state, FreeGroup group,
                  double reach, double noise, Freedom* freedom);

}  // namespace quadopt
