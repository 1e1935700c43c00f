#pragma once

#include "quadopt/solve/model/model.h"

namespace quadopt {

// How far a relative measurement is from a state, whatever its noise.
struct Misfit {
  double offset = 0;
  double turn = 0;
  double range = 0;  // The distance that it measures.
};

// All zero for a term that is neither an observation nor an edge.
Misfit MisfitOf(const Term& term, const State& state);

}  // namespace quadopt
