#include "quadopt/solve/model/ordering.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/linear/sparse_cholesky.h"

namespace quadopt {
namespace {

template <typename Visitor>
void ForEachNeighbour(const Model& model, int variable, const Visitor& visit) {
  for (const int t : model.TermsOf(variable)) {
    for (const int other : model.terms[t].Tied()) {
      if (other != variable && !model.variables[other].held) visit(other);
    }
  }
}

std::vector<int> IndependentSet(const Model& model,
                                std::vector<int> candidates) {
  // By powers of two, so that a chain of poses is taken in its own order.
  const auto degree = [&](int v) {
    return std::ilogb(model.TermsOf(v).size() + 1.0);
  };
  SortByKey(degree, &candidates);
  std::vector<bool> blocked(model.variables.size());
  std::vector<int> chosen;
  for (const int v : candidates) {
    if (blocked[v]) continue;
    chosen.push_back(v);
    ForEachNeighbour(model, v, [&](int other) { blocked[other] = true; });
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

// Among `rest`, once the other moving variables are eliminated.
BlockPattern ReducedPattern(const Model& model, const std::vector<int>& rest) {
  const int count = static_cast<int>(rest.size());
  std::vector<int> places(model.variables.size(), -1);
  for (int i = 0; i < count; ++i) places[rest[i]] = i;
  BlockPattern pattern;
  std::vector<int> last_seen_by(count, -1);
  for (int col = 0; col < count; ++col) {
    const auto add = [&](int variable) {
      const int row = places[variable];
      if (row >= col && std::exchange(last_seen_by[row], col) != col)
        pattern.rows.push_back(row);
    };
    add(rest[col]);
    ForEachNeighbour(model, rest[col], [&](int other) {
      if (places[other] >= 0) {
        add(other);
      } else {
        ForEachNeighbour(model, other, add);
      }
    });
    std::sort(pattern.rows.begin() + pattern.starts.back(), pattern.rows.end());
    pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
  }
  return pattern;
}

}  // namespace

Ordering ChooseOrdering(const Model& model) {
  std::vector<int> moving;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (!model.variables[v].held) moving.push_back(v);
  }
  Ordering ordering;
  if (model.num_views > 0) ordering.variables = IndependentSet(model, moving);
  size_t covered = 0;
  for (const int v : ordering.variables) covered += model.TermsOf(v).size();
  // Odometry leaves only every other pose independent, which does not pay.
  if (4 * covered < 3 * model.terms.size()) ordering.variables.clear();
  ordering.num_independent = static_cast<int>(ordering.variables.size());
  std::vector<int> rest;
  std::set_difference(moving.begin(), moving.end(), ordering.variables.begin(),
                      ordering.variables.end(), std::back_inserter(rest));
  for (const int place : FillReducingOrder(ReducedPattern(model, rest))) {
    ordering.variables.push_back(rest[place]);
  }
  return ordering;
}

std::vector<int> BlockOrder(const Ordering& ordering,
                            const std::vector<int>& blocks) {
  std::vector<int> order;
  std::vector<bool> listed(blocks.size());
  for (const int v : ordering.variables) {
    if (v >= static_cast<int>(blocks.size())) continue;
    listed[v] = true;
    if (blocks[v] >= 0) order.push_back(blocks[v]);
  }
  // A held pose with no guess is an unknown while a start is built.
  for (size_t v = 0; v < blocks.size(); ++v) {
    if (!listed[v] && blocks[v] >= 0) order.push_back(blocks[v]);
  }
  return order;
}

}  // namespace quadopt
