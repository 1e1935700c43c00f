#pragma once

#include <vector>

#include "quadopt/solve/descent/solution.h"
#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/outliers/screening/doubts.h"

namespace quadopt {

struct RobustResult {
  // The edges, priors and relations that were rejected, and the model without
  // them.
  TermMask set_aside;
  Submodel model;
  Solution solution;  // Of that model. It lists the rejected observations.
  ByKind<VarianceScale> scales;
  std::vector<Doubt> doubts;  // By the terms of the whole model.
};

// Search(), where some measurements may be wrong and the sigmas' scale too.
// Leaves the context's gate at the scale of the solution's loss.
RobustResult SearchAmongOutliers(const Model& model, Context* context);

}  // namespace quadopt
