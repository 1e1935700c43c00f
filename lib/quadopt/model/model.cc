#include "quadopt/model/model.h"

#include "quadopt/model/ordering.h"
#include "quadopt/model/parts.h"
#include "quadopt/model/terms.h"
#include "quadopt/model/variables.h"

namespace quadopt {

Model BuildModel(const Graph& graph, const Options& options) {
  Model model;
  model.graph = &graph;
  AddVariables(graph, options, &model);
  AddTerms(graph, options, &model);
  FindParts(&model);
  if (options.max_iterations > 0 || options.covariance) {
    model.ordering = ChooseOrdering(model);
  }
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

}  // namespace quadopt
