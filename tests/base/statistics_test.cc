#include <gtest/gtest.h>

#include "quadopt/base/math/chi_square.h"
#include "quadopt/base/math/quantile.h"

namespace quadopt {
namespace {

// Expected values are from printed tables.
TEST(ChiSquare, ThresholdsAreTheQuantiles) {
  EXPECT_NEAR(ChiSquareThreshold(1, 0.05), 3.841, 1e-3);
  EXPECT_NEAR(ChiSquareThreshold(3, 0.001), 16.266, 1e-3);
  EXPECT_NEAR(ChiSquareThreshold(6, 0.05), 12.592, 1e-3);
  EXPECT_NEAR(ChiSquareThreshold(9, 0.01), 21.666, 1e-3);
}

TEST(Quantile, HasItsShareOfTheValuesBelowIt) {
  EXPECT_EQ(Quantile({5, 1, 4, 2, 3}, 0.2), 2);
  EXPECT_EQ(Quantile({5, 1, 4, 2, 3}, 0.8), 5);
  EXPECT_EQ(Median({4, 1, 3, 2}), 3);
  EXPECT_EQ(Median({}), 0);
}

}  // namespace
}  // namespace quadopt
