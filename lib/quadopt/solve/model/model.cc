#include "quadopt/solve/model/model.h"

#include <algorithm>

#include "quadopt/solve/factors/term_builder.h"
#include "quadopt/solve/model/parts.h"
#include "quadopt/solve/model/variables.h"

namespace quadopt {

Model BuildModel(const Graph& graph, const Options& options) {
  Model model;
  model.graph = &graph;
  model.is_likelihood = IsLikelihood(options);
  AddVariables(graph, options, &model);
  model.store = std::make_shared<TermStore>();
  TermBuilder builder(model, options, model.store.get());
  model.terms = builder.Build();
  model.diagnostics = builder.noise().Repairs();
  FindParts(&model);
  return model;
}

std::optional<int> PoseWithoutGuess(const Model& model) {
  for (int v = 0; v < model.num_poses; ++v) {
    const Variable& pose = model.variables[v];
    if (!pose.has_guess && !pose.is_mount && model.TermsOf(v).size() > 0)
      return v;
  }
  return std::nullopt;
}

bool MayHoldOutliers(const Model& model) {
  return std::any_of(model.terms.begin(), model.terms.end(),
                     [](const Term& term) { return term.may_be_wrong; });
}

bool HasOnlyEdges(const Model& model) {
  return std::all_of(
      model.terms.begin(), model.terms.end(),
      [](const Term& term) { return term.kind == TermKind::kOdometry; });
}

}  // namespace quadopt
