#pragma once

#include <vector>

#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// The marginal covariance of each variable over its steps, from the
// Gauss-Newton information of the terms that are not excluded. It is zero for
// what is held. Empty if the information is too ill-conditioned to invert.
std::vector<Eigen::MatrixXd> MarginalCovariances(const Model& model,
                                                 const State& state,
                                                 const TermMask& excluded,
                                                 const Freedom& freedom);

}  // namespace quadopt
