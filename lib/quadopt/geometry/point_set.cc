#include "quadopt/geometry/point_set.h"

#include "quadopt/base/math/decompositions.h"

namespace quadopt {

Eigen::Vector3d CentroidOf(const Points& points) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point : points) sum += point - points[0];
  return points[0] + sum / points.size();
}

Spread SpreadSums::ToSpread() const {
  const Eigen::Vector3d mean = Eigen::Vector3d(x_, y_, z_) / count_;
  Eigen::Matrix3d scatter;
  scatter << xx_, xy_, xz_, xy_, yy_, yz_, xz_, yz_, zz_;
  const Eigenpairs3 eigen =
      QuickEigenpairs3Of(scatter / count_ - mean * mean.transpose());
  return {origin_ + mean, eigen.vectors, eigen.values.cwiseMax(0)};
}

Spread SpreadOf(const Points& points) {
  SpreadSums sums(points[0]);
  for (const Eigen::Vector3d& point : points) sums.Add(point);
  return sums.ToSpread();
}

void Transform(const Rigid3& b_from_a, Points* points) {
  const Eigen::Matrix3d rotation = b_from_a.rotation.matrix();
  for (Eigen::Vector3d& point : *points) {
    point = rotation * point + b_from_a.translation;
  }
}

}  // namespace quadopt
