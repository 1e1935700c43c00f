#include "quadopt/extraction/point_set.h"

#include <Eigen/Eigenvalues>

namespace quadopt {

Eigen::Vector3d CentroidOf(const Points& points) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point : points) sum += point - points[0];
  return points[0] + sum / points.size();
}

Spread SpreadOf(const Points& points) {
  // Centring first keeps the digits of a cloud far from the origin.
  const Eigen::Vector3d centroid = CentroidOf(points);
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d offset = point - centroid;
    scatter.noalias() += offset * offset.transpose();
  }
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  solver.computeDirect(scatter / points.size());
  return {centroid, solver.eigenvectors(), solver.eigenvalues().cwiseMax(0)};
}

}  // namespace quadopt
