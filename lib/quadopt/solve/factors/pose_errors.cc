#include "quadopt/solve/factors/pose_errors.h"

namespace quadopt {

void RelativePoseError::Linearize(const double* from, const double* to,
                                  double* error, EdgeRows* by_from,
                                  EdgeRows* by_to) const {
  const Eigen::Quaterniond from_from_world = RotationOf(from).conjugate();
  const Eigen::Quaterniond undo = from_from_to.rotation.conjugate();
  const Eigen::Matrix3d undo_matrix = undo.toRotationMatrix();
  const Eigen::Vector3d to_in_from =
      from_from_world * (PositionOf(to) - PositionOf(from));
  Eigen::Quaterniond turn = undo * from_from_world * RotationOf(to);
  if (turn.w() < 0) turn.coeffs() *= -1;
  Eigen::Vector3d::Map(error) =
      undo_matrix * (to_in_from - from_from_to.translation);
  Eigen::Vector3d::Map(error + 3) = 2 * turn.vec();

  const Eigen::Matrix3d by_right_turn =
      turn.w() * Eigen::Matrix3d::Identity() + Skew(turn.vec());
  by_from->setZero();
  by_from->topLeftCorner<3, 3>() = -undo_matrix;
  by_from->topRightCorner<3, 3>() = undo_matrix * Skew(to_in_from);
  by_from->bottomRightCorner<3, 3>() = -by_right_turn.transpose() * undo_matrix;
  by_to->setZero();
  by_to->topLeftCorner<3, 3>() = turn.toRotationMatrix();
  by_to->bottomRightCorner<3, 3>() = by_right_turn;
  if (!planar) return;
  error[5] = 2 * std::atan2(turn.z(), turn.w());
  (*by_from)(5, 5) = -1;
  (*by_to)(5, 5) = 1;
}

}  // namespace quadopt
