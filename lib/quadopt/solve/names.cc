#include "quadopt/solve/names.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/references.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {

std::vector<Id> IdsOf(const Model& model, const std::vector<int>& variables) {
  std::vector<Id> ids;
  for (const int v : variables) {
    if (model.IsPose(v) == model.IsPose(variables[0]))
      ids.push_back(model.IdOf(v));
  }
  std::sort(ids.begin(), ids.end());
  return ids;
}

std::string TermLine(const Model& model, const Term& term,
                     const std::string& predicate) {
  std::vector<Id> tied(term.arity());
  for (int i = 0; i < term.arity(); ++i)
    tied[i] = model.IdOf(term.variables[i]);
  return "\n  " +
         AtLine(model.graph->file, term.line,
                NameMeasurement(NamesOf(term.kind), tied) + " " + predicate);
}

}  // namespace quadopt
