#include "quadopt/mapping/landmarks/odometry_model.h"

#include <Eigen/Cholesky>

namespace quadopt {

Matrix6d InverseOf(const Matrix6d& matrix) {
  const Eigen::LDLT<Matrix6d> factors(matrix);
  Matrix6d inverse;
  for (int i = 0; i < 6; ++i) inverse.col(i) = factors.solve(Vector6d::Unit(i));
  return (inverse + inverse.transpose()) / 2;
}

}  // namespace quadopt
