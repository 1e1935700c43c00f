#pragma once

#include <Eigen/Core>

namespace quadopt {

// Up to 10 rows and columns, with no allocation. That holds any parameter
// block, step or residual, except the paper's residuals.
using SmallVector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 10, 1>;
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic,
                                  Eigen::RowMajor, 10, 10>;

}  // namespace quadopt
