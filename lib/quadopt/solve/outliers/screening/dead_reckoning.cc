#include "quadopt/solve/outliers/screening/dead_reckoning.h"

#include <algorithm>
#include <tuple>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {

Matrix6d EdgeCovariance(const Model& model, const Term& edge) {
  Matrix6d information = edge.whitener->Information();
  if (edge.rows() < 6)
    information.diagonal().array() += 1e-12 * information.trace();
  Matrix6d covariance = InverseOfDefinite(information);
  if (model.IsPlanar()) covariance.block<3, 3>(2, 2).setZero();
  return covariance;
}

bool IsShortEdge(const Term& term) {
  return term.kind == TermKind::kOdometry &&
         std::abs(term.variables[1] - term.variables[0]) <= kCycleReach;
}

DeadReckoning::DeadReckoning(const Model& model)
    : model_(model),
      nodes_(model.num_poses),
      used_(model.terms.size()),
      covariances_(model.num_poses) {
  // Trusted edges first, then short ones, then those that measure most.
  std::vector<std::tuple<bool, int, int, int>> edges;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    const int span = std::abs(term.variables[1] - term.variables[0]);
    if (IsShortEdge(term)) {
      edges.emplace_back(term.may_be_wrong, span, -term.rows(), t);
    }
  }
  std::sort(edges.begin(), edges.end());
  DisjointSets trees(model.num_poses);
  for (const auto& edge : edges) {
    const int t = std::get<3>(edge);
    used_[t] =
        trees.Join(model.terms[t].variables[0], model.terms[t].variables[1]);
  }
  for (int v = 0; v < model.num_poses; ++v) {
    if (nodes_[v].root < 0) GrowTree(v);
  }
}

void DeadReckoning::GrowTree(int root) {
  nodes_[root].root = root;
  for (std::vector<int> open = {root}; !open.empty();) {
    const int parent = open.back();
    open.pop_back();
    for (const int t : model_.TermsOf(parent)) {
      const Term& term = model_.terms[t];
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

const Matrix6d& DeadReckoning::CovarianceAt(int pose) const {
  std::unique_ptr<Matrix6d>& covariance = covariances_[pose];
  if (!covariance)
    covariance =
        std::make_unique<Matrix6d>(EdgeCovariance(model_, *nodes_[pose].edge));
  return *covariance;
}

bool DeadReckoning::FindPath(int from, int to, std::vector<int>* path) const {
  path->clear();
  if (nodes_[from].root != nodes_[to].root) return false;
  while (from != to) {
    int& deeper = nodes_[from].depth > nodes_[to].depth ? from : to;
    path->push_back(deeper);
    deeper = nodes_[deeper].parent;
  }
  return true;
}

double DeadReckoning::TurnVariance(const std::vector<int>& path) const {
  double variance = 0;
  for (const int pose : path)
    variance += CovarianceAt(pose).diagonal().tail<3>().sum();
  return variance;
}

Matrix6d DeadReckoning::Covariance(const std::vector<int>& path,
                                   const Rigid3& tree_from_frame) const {
  Matrix6d covariance = Matrix6d::Zero();
  for (const int pose : path) {
    const int end = nodes_[pose].edge->variables[1];
    const Matrix6d transfer =
        StepTransfer(Inverse(PoseOf(end)) * tree_from_frame);
    covariance += transfer * CovarianceAt(pose) * transfer.transpose();
  }
  return covariance;
}

}  // namespace quadopt
