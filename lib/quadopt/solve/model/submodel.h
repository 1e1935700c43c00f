#pragma once

#include <vector>

#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// A model with some of another's terms. Its parts, frames and ordering are its
// own; its variables, and so its states, are the same.
struct Submodel : Model {
  std::vector<int> source_terms;  // Each term's place in the other model.
};

Submodel Without(const Model& model, const TermMask& excluded);

}  // namespace quadopt
