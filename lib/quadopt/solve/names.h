#pragma once

// How warnings name variables and measurements.

#include <string>
#include <vector>

#include "quadopt/base/words.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Rising, of those variables that are of the first one's kind.
std::vector<Id> IdsOf(const Model& model, const std::vector<int>& variables);

std::vector<Vertex> VerticesOf(const Model& model, const Term& term);
// Empty if none of them has one.
std::vector<std::string> NamesOfVertices(const Model& model, const Term& term);

// Adds a line to the message, "FILE:LINE: `text`", and the line and the
// variables to what the diagnostic is about.
void AddLine(const Model& model, int line, const std::vector<int>& variables,
             const std::string& text, Diagnostic* diagnostic);
// The same, with the text "the edge from pose 3 to pose 9 `predicate`".
void AddLine(const Model& model, const Term& term, const std::string& predicate,
             Diagnostic* diagnostic);

// A diagnostic about those of the variables that IdsOf gives. `pattern` has {}
// for their names.
Diagnostic About(const Model& model, const std::vector<int>& variables,
                 const char* code, const std::string& pattern);

}  // namespace quadopt
