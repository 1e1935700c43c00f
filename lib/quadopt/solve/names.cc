#include "quadopt/solve/names.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/graph/labels.h"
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

std::vector<Vertex> VerticesOf(const Model& model, const Term& term) {
  return Mapped(term.Tied(), [&](int v) { return model.VertexOf(v); });
}

std::vector<std::string> NamesOfVertices(const Model& model, const Term& term) {
  const IndexRange tied = term.Tied();
  if (std::all_of(tied.begin(), tied.end(),
                  [&](int v) { return model.NameOf(v).empty(); }))
    return {};
  return Mapped(tied, [&](int v) { return model.NameOf(v); });
}

void AddLine(const Model& model, int line, const std::vector<int>& variables,
             const std::string& text, Diagnostic* diagnostic) {
  diagnostic->message += "\n  " + AtLine(model.graph->file, line, text);
  diagnostic->file = model.graph->file;
  if (line > 0) diagnostic->lines.push_back(line);
  for (const int v : variables) {
    std::vector<Id>& ids =
        model.IsPose(v) ? diagnostic->poses : diagnostic->landmarks;
    if (std::count(ids.begin(), ids.end(), model.IdOf(v)) == 0)
      ids.push_back(model.IdOf(v));
  }
}

void AddLine(const Model& model, const Term& term, const std::string& predicate,
             Diagnostic* diagnostic) {
  AddLine(model, term.line, {term.variables, term.variables + term.arity()},
          NameMeasurement(NamesOf(term.kind).phrase, VerticesOf(model, term),
                          NamesOfVertices(model, term)) +
              " " + predicate,
          diagnostic);
}

Diagnostic About(const Model& model, const std::vector<int>& variables,
                 const char* code, const std::string& pattern) {
  const bool are_poses = model.IsPose(variables[0]);
  const std::vector<Id> ids = IdsOf(model, variables);
  Diagnostic diagnostic = {
      code, fmt::format(fmt::runtime(pattern),
                        NameVertices(*model.graph, !are_poses, ids))};
  (are_poses ? diagnostic.poses : diagnostic.landmarks) = ids;
  return diagnostic;
}

}  // namespace quadopt
