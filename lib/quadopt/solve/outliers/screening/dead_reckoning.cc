#include "quadopt/solve/outliers/screening/dead_reckoning.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {

int SpanOf(const Model& model, const Term& edge) {
  const int from = model.variables[edge.variables[0]].step;
  const int to = model.variables[edge.variables[1]].step;
  return std::abs(std::min(from, to) < 0 ? edge.variables[1] - edge.variables[0]
                                         : to - from);
}

DeadReckoning::DeadReckoning(const Model& model)
    : nodes_(model.num_poses), used_(model.terms.size()) {
  // Trusted edges first, then short ones, then those that measure most.
  std::vector<std::tuple<bool, int, int, int>> edges;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind == TermKind::kOdometry && SpanOf(model, term) <= kShortSpan)
      edges.emplace_back(term.may_be_wrong, SpanOf(model, term), -term.rows(),
                         t);
  }
  std::sort(edges.begin(), edges.end());
  DisjointSets trees(model.num_poses);
  for (const auto& edge : edges) {
    const int t = std::get<3>(edge);
    used_[t] =
        trees.Join(model.terms[t].variables[0], model.terms[t].variables[1]);
  }
  for (int v = 0; v < model.num_poses; ++v) {
    if (nodes_[v].root < 0) GrowTree(model, v);
  }
}

void DeadReckoning::GrowTree(const Model& model, int root) {
  nodes_[root].root = root;
  for (std::vector<int> open = {root}; !open.empty();) {
    const int parent = open.back();
    open.pop_back();
    for (const int t : model.TermsOf(parent)) {
      const Term& term = model.terms[t];
      if (!used_[t] || term.Other(parent) == nodes_[parent].parent) continue;
      const Rigid3& step = term.As<RelativePoseError>().error.from_from_to;
      const Rigid3 pose =
          Normalized(nodes_[parent].pose *
                     (term.variables[0] == parent ? step : Inverse(step)));
      const int child = term.Other(parent);
      nodes_[child] = {pose, root, parent, nodes_[parent].depth + 1, &term};
      open.push_back(child);
    }
  }
}

double DeadReckoning::Extent() const {
  // A robot that stands still has a map of a metre or so.
  double squares = 0;
  for (const Node& node : nodes_)
    squares += node.pose.translation.squaredNorm() / 3 / nodes_.size();
  return std::sqrt(1 + squares);
}

}  // namespace quadopt
