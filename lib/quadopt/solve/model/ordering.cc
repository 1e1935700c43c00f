#include "quadopt/solve/model/ordering.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/linear/sparse_cholesky.h"

namespace quadopt {
namespace {

// What Ceres's Schur complement spends on each operation of its elimination,
// and on each block that it stores, over what a factorization of the whole
// spends on each block of its matrix. Measured on the graphs of the benchmark.
constexpr double kSchurOperationCost = 0.01;
constexpr double kSchurBlockCost = 2.7;
// The root of a double's precision, with a margin.
constexpr double kSchurInformationRange = 1e7;

template <typename Visitor>
void ForEachNeighbour(const Model& model, int variable, const Visitor& visit) {
  for (const int t : model.TermsOf(variable)) {
    for (const int other : model.terms[t].Tied()) {
      if (other != variable && !model.variables[other].held) visit(other);
    }
  }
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

// Variables of which no measurement joins two, and the work of eliminating
// them. They are the first that `order` offers, up to the most neighbours that
// a leaf of its elimination tree has. So a floor that every pose sees, which
// would join them all, is never among them.
Ordering IndependentSet(const Model& model, const std::vector<int>& order) {
  std::vector<int> neighbours(model.variables.size());
  std::vector<int> last_seen_by(model.variables.size(), -1);
  int most = 0;
  for (const int v : order) {
    const bool is_leaf = last_seen_by[v] < 0;
    ForEachNeighbour(model, v, [&](int other) {
      neighbours[v] += std::exchange(last_seen_by[other], v) != v;
    });
    if (is_leaf) most = std::max(most, neighbours[v]);
  }
  Ordering set;
  std::vector<bool> blocked(model.variables.size());
  for (const int v : order) {
    if (blocked[v] || neighbours[v] > most) continue;
    set.variables.push_back(v);
    set.work += std::pow(neighbours[v] + 1, 2);
    ForEachNeighbour(model, v, [&](int other) { blocked[other] = true; });
  }
  std::sort(set.variables.begin(), set.variables.end());
  set.num_independent = static_cast<int>(set.variables.size());
  return set;
}

// Ceres's Schur complement inverts blocks outright, which squares the loss of
// digits. The steps are then short, and look like those at an optimum.
bool SurvivesSchurComplement(const Model& model) {
  double least = HUGE_VAL;
  double most = 0;
  for (const Term& term : model.terms) {
    const double information =
        term.whitener->MeanInformation(0, term.whitener->cols());
    least = std::min(least, information);
    most = std::max(most, information);
  }
  return most <= kSchurInformationRange * least;
}

Ordering Appended(Ordering ordering, const EliminationOrder& order,
                  const std::vector<int>& variables) {
  for (const int col : order.columns)
    ordering.variables.push_back(variables[col]);
  ordering.work += order.work;
  return ordering;
}

}  // namespace

Ordering ChooseOrdering(const Model& model) {
  std::vector<int> moving;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (!model.variables[v].held) moving.push_back(v);
  }
  const BlockPattern whole = ReducedPattern(model, moving);
  EliminationOrder order = MinimumDegreeOrder(whole);
  Ordering schur = IndependentSet(model, Appended({}, order, moving).variables);
  // The blocks that the complement may hold, and still cost less than the
  // whole.
  const double affordable =
      (whole.rows.size() - kSchurOperationCost * schur.work) / kSchurBlockCost;
  if (affordable > moving.size() - schur.variables.size() &&
      SurvivesSchurComplement(model)) {
    std::vector<int> rest;
    std::set_difference(moving.begin(), moving.end(), schur.variables.begin(),
                        schur.variables.end(), std::back_inserter(rest));
    const BlockPattern reduced = ReducedPattern(model, rest);
    if (reduced.rows.size() < affordable) {
      return Appended(std::move(schur),
                      DissectedIfBetter(reduced, MinimumDegreeOrder(reduced)),
                      rest);
    }
  }
  return Appended({}, DissectedIfBetter(whole, std::move(order)), moving);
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
