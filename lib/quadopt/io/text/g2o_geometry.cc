#include "quadopt/io/text/g2o_geometry.h"

#include <algorithm>

namespace quadopt {
namespace {

// g2o weighs a line's sideways shift by the angle that it makes at the sensor,
// which has no bound. Nearer lines count as being this far, in metres.
constexpr double kNearestLine = 0.1;

Eigen::Vector3d DirectionNear(const Shape& shape, const Eigen::Vector3d& near) {
  const Eigen::Vector3d direction = PrincipalDirection(shape);
  return direction.dot(near) < 0 ? -direction : direction;
}

}  // namespace

UpperTriangle TransformedInformation(const Eigen::MatrixXd& jacobian,
                                     const UpperTriangle& information) {
  if (information.empty()) return {};
  const Eigen::MatrixXd weighted =
      FromUpperTriangle(information).lazyProduct(jacobian);
  return ToUpperTriangle(jacobian.transpose().lazyProduct(weighted));
}

ShapeRecord PlaneFromG2o(const double* coefficients) {
  const Eigen::Vector3d normal(coefficients);
  const double length = normal.isZero(0) ? 1 : normal.stableNorm();
  ShapeRecord plane;
  plane.direction = normal / length;
  plane.position = -coefficients[3] / length * *plane.direction;
  return plane;
}

ShapeRecord LineFromG2o(const double* pluecker) {
  const Eigen::Vector3d moment(pluecker);
  const Eigen::Vector3d direction(pluecker + 3);
  const double length = direction.isZero(0) ? 1 : direction.stableNorm();
  ShapeRecord line;
  line.direction = direction / length;
  line.position = line.direction->cross(moment) / length;
  return line;
}

Eigen::Vector4d PlaneToG2o(const Shape& plane, const Eigen::Vector3d& near) {
  const Eigen::Vector3d normal = DirectionNear(plane, near);
  return {normal.x(), normal.y(), normal.z(),
          -normal.dot(plane.frame_from_shape.translation)};
}

Vector6d LineToG2o(const Shape& line, const Eigen::Vector3d& near) {
  Vector6d pluecker;
  pluecker.tail<3>() = DirectionNear(line, near);
  pluecker.head<3>() =
      line.frame_from_shape.translation.cross(pluecker.tail<3>());
  return pluecker;
}

UpperTriangle PlaneInformationFromG2o(const ShapeRecord& plane,
                                      const UpperTriangle& information) {
  const Eigen::Vector3d& normal = *plane.direction;
  // The ways in which azimuth and elevation grow. A floor has azimuth 0.
  Eigen::Vector3d east(-normal.y(), normal.x(), 0);
  east = east.isZero(0) ? Eigen::Vector3d::UnitY() : east.stableNormalized();
  const Eigen::Vector3d north = normal.cross(east);
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(3, 6);
  jacobian.block<1, 3>(0, 3) = -north;
  jacobian.block<1, 3>(1, 3) = east;
  jacobian.block<1, 3>(2, 0) = normal;
  return TransformedInformation(jacobian, information);
}

UpperTriangle LineInformationFromG2o(const ShapeRecord& line,
                                     const UpperTriangle& information) {
  const Eigen::Vector3d& direction = *line.direction;
  if (direction.isZero(0)) return {};
  const Eigen::Vector3d moment = line.position->cross(direction);
  const double range = moment.stableNorm();
  const Eigen::Vector3d sideways =
      range > 1e-12 ? moment / range : direction.unitOrthogonal();
  const Eigen::Vector3d inwards = sideways.cross(direction);
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(4, 6);
  jacobian.block<1, 3>(0, 3) = -sideways / 2;
  jacobian.block<1, 3>(1, 0) = sideways / (2 * std::max(range, kNearestLine));
  jacobian.block<1, 3>(2, 3) = -inwards / 2;
  jacobian.block<1, 3>(3, 0) = -inwards / (1 + range * range);
  return TransformedInformation(jacobian, information);
}

UpperTriangle QuaternionInformationFromG2o(const Eigen::Quaterniond& measured,
                                           const UpperTriangle& information) {
  const Eigen::Quaterniond unit = Normalized(measured);
  const Eigen::Matrix3d jacobian =
      (unit.w() * Eigen::Matrix3d::Identity() + Skew(unit.vec())) / 2;
  return TransformedInformation(jacobian, information);
}

void ScaleRotationRows(double factor, UpperTriangle* information) {
  if (information->empty()) return;
  double* entry = information->data();
  for (int row = 0; row < 6; ++row) {
    for (int col = row; col < 6; ++col) {
      *entry++ *= (row >= 3 ? factor : 1) * (col >= 3 ? factor : 1);
    }
  }
}

void MoveToPose(const Rigid3& pose_from_sensor, Observation* point) {
  const Rigid3 unit = Normalized(pose_from_sensor);
  point->shape.position = unit * *point->shape.position;
  point->noise.information = TransformedInformation(
      unit.rotation.conjugate().matrix(), point->noise.information);
}

}  // namespace quadopt
