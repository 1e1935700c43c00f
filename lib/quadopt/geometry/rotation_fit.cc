#include "quadopt/geometry/rotation_fit.h"

#include <Eigen/SVD>

namespace quadopt {

bool IsNearlyRotation(const Eigen::Matrix3d& matrix) {
  return (matrix.transpose() * matrix).isIdentity(0.02) &&
         matrix.determinant() >= 0;
}

Eigen::Quaterniond NearestRotation(const Eigen::Matrix3d& matrix) {
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(
      matrix, Eigen::ComputeFullU | Eigen::ComputeFullV);
  if (svd.info() != Eigen::Success) return Eigen::Quaterniond::Identity();
  Eigen::Matrix3d u = svd.matrixU();
  if (u.determinant() * svd.matrixV().determinant() < 0) u.col(2) *= -1;
  return Eigen::Quaterniond(u * svd.matrixV().transpose()).normalized();
}

Eigen::Quaterniond NearestRotation(const Eigen::Matrix3d& correlation,
                                   const Eigen::Matrix3d& tie_breaker) {
  const Eigen::Vector3d spread =
      Eigen::JacobiSVD<Eigen::Matrix3d>(correlation).singularValues();
  if (spread[1] > 1e-12 * spread[0]) return NearestRotation(correlation);
  // Light enough to settle only what is open.
  const double weight = spread[0] > 0 ? 1e-8 * spread[0] : 1;
  return NearestRotation(correlation + weight * tie_breaker);
}

}  // namespace quadopt
