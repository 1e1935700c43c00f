#include "quadopt/solve/likelihood.h"

#include <algorithm>

#include "quadopt/solve/descent/rigid_links.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/pinning.h"
#include "quadopt/solve/search/robust_search.h"
#include "quadopt/solve/search/search.h"
#include "quadopt/solve/start/placement.h"

namespace quadopt {

Optimum MaximizeLikelihood(const Model& whole,
                           const std::vector<double>& guess_chi2,
                           Context* context) {
  Optimum optimum;
  if (context->robust()) {
    RobustResult result = SearchAmongOutliers(whole, context);
    optimum = {std::move(result.model),    std::move(result.set_aside),
               std::move(result.doubts),   result.scales,
               std::move(result.solution), {}};
  } else {
    optimum.model = whole;
    optimum.model.ordering = ChooseOrdering(whole);
    optimum.solution = Search(optimum.model, guess_chi2, context);
  }
  optimum.freedom =
      PinFreeDirections(optimum.model, context, &optimum.solution);
  TightenRigidLinks(optimum.model, context, &optimum.solution);
  CanonicalizeLandmarks(optimum.model, &optimum.solution.state);
  return optimum;
}

int CountDegreesOfFreedom(const Model& model, const TermMask& rejected,
                          const Freedom& freedom) {
  int count = DegreesOfFreedom(model, rejected);
  for (const Pin& pin : freedom.pins) {
    if (IsMeasured(model, pin.variable, rejected))
      count += static_cast<int>(pin.rows.rows());
  }
  return std::max(count, 0);
}

}  // namespace quadopt
