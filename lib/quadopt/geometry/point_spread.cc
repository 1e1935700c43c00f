#include "quadopt/geometry/point_spread.h"

#include "quadopt/base/math/decompositions.h"
#include "quadopt/base/math/quantile.h"

namespace quadopt {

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
