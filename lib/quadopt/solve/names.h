#pragma once

// How warnings name variables and measurements.

#include <string>
#include <vector>

#include "quadopt/base/words.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Rising, of those variables that are of the first one's kind.
std::vector<Id> IdsOf(const Model& model, const std::vector<int>& variables);

// A line for the end of a warning: "FILE:LINE: the edge from pose 3 to pose 9
// `predicate`".
std::string TermLine(const Model& model, const Term& term,
                     const std::string& predicate);

}  // namespace quadopt
