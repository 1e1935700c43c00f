#pragma once

#include <optional>
#include <vector>

#include "quadopt/solve/linear/sparse_cholesky.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// The Gauss-Newton information of a model, over the steps of its variables.

// Zeros in the pattern of the terms that are not excluded. Fills `blocks` with
// each variable's block, or -1 if it is held.
BlockMatrix EmptyInformation(const Model& model, const TermMask& excluded,
                             std::vector<int>* blocks);

void AddInformation(const Term& term, const LinearizedTerm& linearized,
                    const std::vector<int>& blocks, BlockMatrix* information);

// That of the terms that are not excluded, with free directions pinned.
BlockMatrix InformationAt(const Model& model, const State& state,
                          const TermMask& excluded, const Freedom& freedom,
                          std::vector<int>* blocks);

// The marginal covariance of each variable over its steps, from the
// Gauss-Newton information of the terms that are not excluded. It is zero for
// what is held. Empty if the information is too ill-conditioned to invert.
std::vector<Eigen::MatrixXd> MarginalCovariances(const Model& model,
                                                 const State& state,
                                                 const TermMask& excluded,
                                                 const Freedom& freedom);

// What is added to its covariance, so that no free direction passes for known.
Eigen::MatrixXd FreeVariance(const FreeVariable& free);

// Over the steps of some variables, one after the other.
struct JointUncertainty {
  Eigen::MatrixXd covariance;    // With the free directions pinned.
  Eigen::MatrixXd free_motions;  // A row for each of those: how they follow it.
};

// One for each set of variables; empty where the inversion fails.
std::vector<std::optional<JointUncertainty>> JointUncertainties(
    const Model& model, const State& state, const Freedom& freedom,
    const std::vector<std::vector<int>>& sets);

}  // namespace quadopt
