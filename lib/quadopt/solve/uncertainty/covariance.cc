#include "quadopt/solve/uncertainty/covariance.h"

#include "quadopt/solve/linear/sparse_cholesky.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// aᵀ b, several times as fast for knowing the width.
Matrix6d PoseProduct(const SmallMatrix& a, const SmallMatrix& b) {
  Matrix6d product = Matrix6d::Zero();
  for (int row = 0; row < a.rows(); ++row) {
    product.noalias() +=
        Vector6d::Map(&a(row, 0)) * Vector6d::Map(&b(row, 0)).transpose();
  }
  return product;
}

// A pin's weighted rows, by its variable's steps.
SmallMatrix PinnedSteps(const Model& model, const State& state,
                        const Pin& pin) {
  const Layout& layout = *model.variables[pin.variable].layout;
  SmallMatrix plus(layout.block_size, layout.num_steps);
  PlusJacobian(layout, state[pin.variable].data(), plus.data());
  return pin.weight * pin.rows.lazyProduct(plus);
}

}  // namespace

BlockMatrix EmptyInformation(const Model& model, const TermMask& excluded,
                             std::vector<int>* blocks) {
  std::vector<int> sizes;
  for (const Variable& variable : model.variables) {
    blocks->push_back(variable.held ? -1 : static_cast<int>(sizes.size()));
    if (!variable.held) sizes.push_back(variable.layout->num_steps);
  }
  std::vector<std::pair<int, int>> links;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    for (int i = 1; i < term.arity() && !excluded[t]; ++i) {
      for (int j = 0; j < i; ++j) {
        const int a = (*blocks)[term.variables[i]];
        const int b = (*blocks)[term.variables[j]];
        if (a >= 0 && b >= 0) links.emplace_back(a, b);
      }
    }
  }
  return {sizes, links};
}

void AddInformation(const Term& term, const LinearizedTerm& linearized,
                    const std::vector<int>& blocks, BlockMatrix* information) {
  const InlineArray<SmallMatrix>& jacobians = linearized.jacobians;
  for (int i = 0; i < term.arity(); ++i) {
    for (int j = 0; j <= i; ++j) {
      const int a = blocks[term.variables[i]];
      const int b = blocks[term.variables[j]];
      if (a < 0 || b < 0) continue;
      if (jacobians[i].cols() == 6 && jacobians[j].cols() == 6) {
        information->Add(a, b, PoseProduct(jacobians[i], jacobians[j]));
        continue;
      }
      information->Add(
          a, b,
          SmallMatrix(jacobians[i].transpose().lazyProduct(jacobians[j])));
    }
  }
}

BlockMatrix InformationAt(const Model& model, const State& state,
                          const TermMask& excluded, const Freedom& freedom,
                          std::vector<int>* blocks) {
  BlockMatrix information = EmptyInformation(model, excluded, blocks);
  for (int t = 0; t < model.num_terms(); ++t) {
    if (!excluded[t])
      AddInformation(model.terms[t], Linearize(model, model.terms[t], state),
                     *blocks, &information);
  }
  for (const Pin& pin : freedom.pins) {
    const SmallMatrix rows = PinnedSteps(model, state, pin);
    const int block = (*blocks)[pin.variable];
    information.Add(block, block,
                    SmallMatrix(rows.transpose().lazyProduct(rows)));
  }
  return information;
}

std::vector<Eigen::MatrixXd> MarginalCovariances(const Model& model,
                                                 const State& state,
                                                 const TermMask& excluded,
                                                 const Freedom& freedom) {
  std::vector<int> blocks;
  const BlockMatrix information =
      InformationAt(model, state, excluded, freedom, &blocks);
  std::vector<Eigen::MatrixXd> inverse;
  if (information.size() > 0) {
    SparseCholesky cholesky(information, BlockOrder(model.ordering, blocks),
                            true);
    if (!cholesky.ok()) return {};
    inverse = std::move(cholesky).InverseDiagonal();
  }
  std::vector<Eigen::MatrixXd> covariances;
  covariances.reserve(blocks.size());
  for (int v = 0; v < model.num_variables(); ++v) {
    const int size = model.variables[v].layout->num_steps;
    covariances.push_back(blocks[v] < 0
                              ? Eigen::MatrixXd::Zero(size, size).eval()
                              : std::move(inverse[blocks[v]]));
    if (!covariances.back().allFinite()) return {};
  }
  for (const FreeVariable& free : freedom.variables)
    covariances[free.variable] += FreeVariance(free);
  return covariances;
}

Eigen::MatrixXd FreeVariance(const FreeVariable& free) {
  return kFreeVariance *
         free.directions.transpose().lazyProduct(free.directions);
}

std::vector<std::optional<JointUncertainty>> JointUncertainties(
    const Model& model, const State& state, const Freedom& freedom,
    const std::vector<std::vector<int>>& sets) {
  std::vector<int> blocks;
  const BlockMatrix information =
      InformationAt(model, state, {}, freedom, &blocks);
  std::optional<SparseCholesky> cholesky;
  if (information.size() > 0)
    cholesky.emplace(information, BlockOrder(model.ordering, blocks));
  std::vector<std::optional<JointUncertainty>> results(sets.size());
  if (cholesky && !cholesky->ok()) return results;
  const auto steps_of = [&](int v) {
    return model.variables[v].layout->num_steps;
  };
  for (size_t i = 0; i < sets.size(); ++i) {
    int size = 0;
    for (const int v : sets[i]) size += steps_of(v);
    JointUncertainty joint = {
        Eigen::MatrixXd::Zero(size, size),
        Eigen::MatrixXd::Zero(CountDirections(freedom.pins), size)};
    int column = 0;
    for (const int v : sets[i]) {
      const int first = std::exchange(column, column + steps_of(v));
      if (blocks[v] < 0) continue;
      Eigen::MatrixXd inverse =
          Eigen::MatrixXd::Zero(information.size(), steps_of(v));
      inverse.middleRows(information.Offset(blocks[v]), steps_of(v))
          .setIdentity();
      inverse = cholesky->Solve(std::move(inverse));
      const auto rows_of = [&](int other) {
        return inverse.middleRows(information.Offset(blocks[other]),
                                  steps_of(other));
      };
      int row = 0;
      for (const int other : sets[i]) {
        if (blocks[other] >= 0)
          joint.covariance.block(row, first, steps_of(other), steps_of(v)) =
              rows_of(other);
        row += steps_of(other);
      }
      // A pin takes as much of a force as the force does work along its motion.
      row = 0;
      for (const Pin& pin : freedom.pins) {
        const Eigen::MatrixXd pinned = PinnedSteps(model, state, pin);
        joint.free_motions.block(row, first, pinned.rows(), steps_of(v)) =
            pin.weight * pinned.lazyProduct(rows_of(pin.variable));
        row += static_cast<int>(pinned.rows());
      }
    }
    if (joint.covariance.allFinite()) results[i] = std::move(joint);
  }
  return results;
}

}  // namespace quadopt
