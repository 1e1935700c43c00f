#include "quadopt/solve/linear/null_space.h"

#include <algorithm>
#include <queue>
#include <random>
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

constexpr double kRounding = 1e-10;
// Random null vectors, enough to span any node's motions with room to spare.
constexpr int kProbes = 24;

}  // namespace

int NullSpace::AddNode(int size) {
  Row& row = rows_.emplace_back();
  row.diagonal.setZero(size, size);
  row.floor.setZero(size, size);
  return static_cast<int>(rows_.size()) - 1;
}

void NullSpace::Add(int a, int b, const SmallMatrix& block) {
  if (a == b) {
    rows_[a].diagonal += block;
    return;
  }
  const auto [entry, added] = rows_[a].neighbours.try_emplace(b, block);
  if (!added) entry->second += block;
  rows_[b].neighbours[a] = entry->second.transpose();
}

// Leaves in the row the gains that give this node's motion from its
// neighbours'. Returns the pivot directions that are zero.
SmallMatrix NullSpace::Eliminate(int node, double* largest_zero) {
  Row& row = rows_[node];
  const int size = static_cast<int>(row.diagonal.rows());
  const SmallEigenpairs eigen = EigenpairsOf(row.diagonal);
  SmallMatrix zeros(0, size);
  SmallMatrix inverse = SmallMatrix::Zero(size, size);
  for (int i = 0; i < size; ++i) {
    const SmallVector vector = eigen.vectors.col(i);
    const double value = eigen.values[i];
    if (value >
        vector.dot(row.floor.lazyProduct(vector)) + kRounding * row.scale) {
      inverse += (vector / value).lazyProduct(vector.transpose());
      continue;
    }
    zeros.conservativeResize(zeros.rows() + 1, size);
    zeros.bottomRows(1) = vector.transpose();
    *largest_zero = std::max(*largest_zero, value / row.scale);
  }
  std::map<int, SmallMatrix> gains;
  for (const auto& [b, block] : row.neighbours) {
    rows_[b].neighbours.erase(node);
    const SmallMatrix& gain = gains[b] = -inverse.lazyProduct(block);
    for (const auto& [a, other] : row.neighbours) {
      if (a <= b) Add(a, b, other.transpose().lazyProduct(gain));
    }
  }
  row.neighbours = std::move(gains);
  return zeros;
}

std::vector<NullSpace::Node> NullSpace::Solve(double* noise) && {
  const int count = static_cast<int>(rows_.size());
  // The fewest neighbours first, then the node that was added last.
  std::priority_queue<std::pair<int, int>> queue;
  const auto rank = [&](int node) {
    return std::make_pair(-static_cast<int>(rows_[node].neighbours.size()),
                          node);
  };
  for (int node = 0; node < count; ++node) {
    rows_[node].scale =
        std::max(rows_[node].diagonal.diagonal().maxCoeff(), 1.0);
    queue.push(rank(node));
  }
  std::vector<Node> nodes(count);
  std::vector<int> order;
  std::vector<bool> eliminated(count);
  double largest_zero = 0;
  while (!queue.empty()) {
    const std::pair<int, int> top = queue.top();
    queue.pop();
    const int node = top.second;
    if (eliminated[node] || top != rank(node)) continue;
    eliminated[node] = true;
    order.push_back(node);
    nodes[node].pivots = Eliminate(node, &largest_zero);
    for (const auto& neighbour : rows_[node].neighbours)
      queue.push(rank(neighbour.first));
  }

  *noise = std::clamp(10 * std::sqrt(largest_zero), 1e-5, 0.2);
  std::mt19937 random(1);
  std::vector<Eigen::MatrixXd> probes(count);
  for (auto node = order.rbegin(); node != order.rend(); ++node) {
    const SmallMatrix& pivots = nodes[*node].pivots;
    Eigen::MatrixXd amounts(pivots.rows(), kProbes);
    for (double& amount : amounts.reshaped()) {
      amount = (random() / 2147483648.0 - 1) * std::sqrt(3.0 / kProbes);
    }
    Eigen::MatrixXd& probe = probes[*node] =
        pivots.transpose().lazyProduct(amounts);
    for (const auto& [other, gain] : rows_[*node].neighbours)
      probe += gain.lazyProduct(probes[other]);
    nodes[*node].motions =
        rows_[*node].neighbours.empty() ? pivots : Span(probe, *noise);
  }
  return nodes;
}

SmallMatrix Span(const Eigen::MatrixXd& columns, double threshold) {
  const SmallEigenpairs eigen =
      EigenpairsOf(SmallMatrix(columns.lazyProduct(columns.transpose())));
  const double floor =
      std::max(threshold * threshold, 1e-14 * eigen.values.maxCoeff());
  return eigen.vectors.rightCols((eigen.values.array() > floor).count())
      .transpose();
}

}  // namespace quadopt
