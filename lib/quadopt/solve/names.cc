#include "quadopt/solve/names.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {

std::string NameTerm(const Model& model, const Term& term) {
  const Id first = model.IdOf(term.variables[0]);
  const Id second = term.arity() > 1 ? model.IdOf(term.variables[1]) : 0;
  switch (term.kind) {
    case TermKind::kObservation:
      return fmt::format("the observation of landmark {} from pose {}", second,
                         first);
    case TermKind::kPartialObservation:
      return fmt::format("the partial observation of landmark {} from pose {}",
                         second, first);
    case TermKind::kOdometry:
      return fmt::format("the edge from pose {} to pose {}", first, second);
    case TermKind::kPosePrior:
      return fmt::format("the prior on pose {}", first);
    case TermKind::kLandmarkPrior:
      return fmt::format("the prior on landmark {}", first);
    case TermKind::kRelation:
      break;
  }
  return fmt::format("the relation of landmarks {} and {}", first, second);
}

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
  return "\n  " + AtLine(model.graph->file, term.line,
                         NameTerm(model, term) + " " + predicate);
}

}  // namespace quadopt
