#include "quadopt/clouds/ray_origin.h"

#include <cmath>

#include "quadopt/base/numbers.h"

namespace quadopt {
namespace {

Eigen::Matrix3Xd SpreadSample(const std::vector<Eigen::Vector3d>& points) {
  constexpr std::size_t kSize = 2048;
  Eigen::Matrix3Xd sample(3, kSize);
  Eigen::Index count = 0;
  for (std::size_t i = 0; i < std::min(kSize, points.size()); ++i) {
    const double share = GoldenPhase(i);
    const Eigen::Vector3d& point =
        points[points.size() <= kSize
                   ? i
                   : static_cast<std::size_t>(share * points.size())];
    if (!point.isZero(0)) sample.col(count++) = point;
  }
  return sample.leftCols(count);
}

// Lower for the true sensor. From there no surface lies behind another, so
// points in nearly one direction are near each other; and points crowd near it.
double Implausibility(const Eigen::Matrix3Xd& sample,
                      const Eigen::Vector3d& sensor) {
  constexpr Eigen::Index kMostProbes = 512;
  constexpr double kWeightOfRange = 0.3;
  constexpr double kLeastLength = 1e-4;
  const Eigen::Matrix3Xd rays = sample.colwise() - sensor;
  const Eigen::ArrayXd ranges = rays.colwise().norm().array() + kLeastLength;
  Eigen::MatrixX3d directions = rays.transpose();
  for (Eigen::Index i = 0; i < rays.cols(); ++i) {
    if (rays.col(i).norm() > 0) directions.row(i).normalize();
  }
  const Eigen::Index stride = 1 + (sample.cols() - 1) / kMostProbes;
  double gaps = 0;
  int probes = 0;
  for (Eigen::Index i = 0; i < sample.cols(); i += stride, ++probes) {
    Eigen::VectorXd cosines = directions * directions.row(i).transpose();
    cosines[i] = -2;
    Eigen::Index neighbour = 0;
    cosines.maxCoeff(&neighbour);
    gaps +=
        std::log((sample.col(i) - sample.col(neighbour)).norm() + kLeastLength);
  }
  return gaps / probes + kWeightOfRange * ranges.log().mean();
}

}  // namespace

double EvidenceOfRaysFrom(const Eigen::Vector3d& claimed,
                          const std::vector<Eigen::Vector3d>& points) {
  constexpr Eigen::Index kLeastPoints = 200;
  if (claimed.isZero(0)) return 0;
  const Eigen::Matrix3Xd sample = SpreadSample(points);
  if (sample.cols() < kLeastPoints) return 0;
  return Implausibility(sample, Eigen::Vector3d::Zero()) -
         Implausibility(sample, claimed);
}

bool RaysStartAtOriginRatherThan(const Eigen::Vector3d& claimed,
                                 const std::vector<Eigen::Vector3d>& points) {
  constexpr double kMargin = 0.03;  // The scatter between samples.
  return EvidenceOfRaysFrom(claimed, points) < -kMargin;
}

}  // namespace quadopt
