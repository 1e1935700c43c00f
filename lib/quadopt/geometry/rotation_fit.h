#pragma once

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

// Whether the matrix is a rotation, but for the rounding of a file that keeps
// as few as two decimals.
bool IsNearlyRotation(const Eigen::Matrix3d& matrix);

// The rotation R with the largest trace(Rᵀ matrix). For a sum of to · fromᵀ
// over pairs of vectors, that is the R which takes `from` closest to `to`.
Eigen::Quaterniond NearestRotation(const Eigen::Matrix3d& matrix);

// The same for `correlation`, where it has rank 2 or 3. Vectors along one line,
// or none, leave a turn open, which `tie_breaker` then decides.
Eigen::Quaterniond NearestRotation(const Eigen::Matrix3d& correlation,
                                   const Eigen::Matrix3d& tie_breaker);

}  // namespace quadopt
