#include "quadopt/geometry/point_set.h"

#include "quadopt/base/math/small_matrix.h"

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

bool CollapseWithinNoise(const std::vector<double>& weights,
                         std::vector<Eigen::Vector3d>* points) {
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  double total = 0;
  for (size_t i = 0; i < points->size(); ++i) {
    total += weights[i];
    if (total > 0) centre += weights[i] / total * ((*points)[i] - centre);
  }
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (size_t i = 0; i < points->size(); ++i) {
    const Eigen::Vector3d offset = (*points)[i] - centre;
    scatter += weights[i] * offset * offset.transpose();
  }
  // Noise alone gives each axis a scatter of one for each point. This is twice
  // that, and three sigmas more for a few points.
  const double noise = 2.0 * points->size() + 9;
  const Eigenpairs3 eigen = Eigenpairs3Of(scatter);
  if (eigen.values[1] > noise) return false;
  const Eigen::Vector3d axis =
      eigen.vectors.col(2) * (eigen.values[2] > noise ? 1 : 0);
  for (Eigen::Vector3d& point : *points)
    point = centre + axis * axis.dot(point - centre);
  return true;
}

Eigen::Vector3d MedianPoint(const std::vector<Eigen::Vector3d>& points) {
  Eigen::Vector3d median;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    values.reserve(points.size());
    for (const Eigen::Vector3d& point : points) values.push_back(point[axis]);
    median[axis] = Median(std::move(values));
  }
  return median;
}

}  // namespace quadopt
