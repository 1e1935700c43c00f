#include "quadopt/mapping/points/nearest_points.h"

#include <gtest/gtest.h>

namespace quadopt {
namespace {

TEST(NearestPoints, WithinKeepsToItsRadius) {
  std::vector<Eigen::Vector3f> row(100);
  for (int i = 0; i < 100; ++i) row[i] = Eigen::Vector3f(i, 0, 0);
  const NearestPoints tree(row);
  EXPECT_EQ(tree.Within({41.8, 1, 0}, 1.1), 42);
  EXPECT_EQ(tree.Within({41.8, 1, 0}, 50), 42);
  EXPECT_EQ(tree.Within({41.8, 1, 0}, 0.9), -1);
}

}  // namespace
}  // namespace quadopt
