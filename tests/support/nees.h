#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "quadopt/base/math/small_matrix.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// The mean of a chi2 over independent trials, which must lie within four
// standard errors of its degrees of freedom.
class MeanChi2 {
 public:
  void Add(double chi2, int degrees_of_freedom) {
    sum_ += chi2;
    expected_ += degrees_of_freedom;
  }
  // A normalized estimation error squared, over the first rows of a covariance.
  void Add(const SmallVector& error, const Uncertainty& uncertainty) {
    const SmallMatrix covariance =
        FromUpperTriangle(uncertainty.covariance)
            .topLeftCorner(error.size(), error.size());
    Add(Chi2Under(covariance, error), static_cast<int>(error.size()));
  }
  void AddError(double error, double sigma) {
    Add(std::pow(error / sigma, 2), 1);
  }

  void Expect(const char* what) const {
    EXPECT_GT(expected_, 0) << what;
    EXPECT_NEAR(sum_, expected_, 4 * std::sqrt(2 * expected_)) << what;
  }

 private:
  double sum_ = 0;
  double expected_ = 0;
};

}  // namespace quadopt
