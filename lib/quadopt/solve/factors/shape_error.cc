#include "quadopt/solve/factors/shape_error.h"

namespace quadopt {

// Each row is first differentiated by a shift of the predicted shape, and by a
// turn of it about its own origin, both in the observed frame. A step of the
// pose or of the landmark is one such motion.
void ShapeError::Linearize(const double* pose, const double* landmark,
                           double* error, PoseRows* by_pose,
                           ShapeRows* by_landmark) const {
  const ShapeTraits& traits = Traits(observed.shape_class);
  const Eigen::Quaterniond observed_from_world = ObservedFromWorld(pose);
  const Eigen::Matrix3d observed_from_sensor =
      observed.frame_from_shape.rotation.conjugate().toRotationMatrix();
  const Eigen::Vector3d from_sensor =
      observed_from_world * (PositionOf(landmark) - PositionOf(pose));
  const Eigen::Vector3d offset =
      from_sensor -
      observed_from_sensor * observed.frame_from_shape.translation;
  const bool oriented = traits.NumVisibleAxes() > 0;
  Eigen::Quaterniond turn = oriented
                                ? observed_from_world * RotationOf(landmark)
                                : observed_from_world;
  const Eigen::Matrix3d observed_from_landmark = turn.toRotationMatrix();

  int row = 0;
  const auto add_row = [&](double value, const Eigen::Vector3d& by_shift,
                           const Eigen::Vector3d& by_turn) {
    error[row] = value;
    by_pose->block<1, 3>(row, 0) = -by_shift.transpose() * observed_from_sensor;
    by_pose->block<1, 3>(row, 3) =
        (by_shift.cross(from_sensor) - by_turn).transpose() *
        observed_from_sensor;
    by_landmark->block<1, 3>(row, 0) =
        by_shift.transpose() * observed_from_landmark;
    by_landmark->block<1, 3>(row, 3) =
        by_turn.transpose() * observed_from_landmark;
    by_landmark->block<1, 3>(row, 6).setZero();
    ++row;
  };
  const auto unit = [](int axis) -> Eigen::Vector3d {
    return Eigen::Vector3d::Unit(axis);
  };

  AxisMatch match;
  if (traits.NumVisibleAxes() == 3) {
    match = Match(turn, landmark);
    turn *= match.renaming;
  }
  const int principal = traits.principal_axis < 0 ? 2 : traits.principal_axis;
  Eigen::Vector3d direction = observed_from_landmark.col(principal);
  if (direction[principal] < 0) direction = -direction;

  if (traits.NumShifts() == 1) {
    add_row(direction.dot(offset), direction, direction.cross(offset));
  } else if (traits.NumShifts() == 2) {
    const double scale = 1 / (1 + direction.z());
    const double along = (direction.dot(offset) + offset.z()) * scale;
    for (int i = 0; i < 2; ++i) {
      const double tilt = direction[i] * scale;
      const Eigen::Vector3d by_direction =
          -along * unit(i) - tilt * (offset - along * unit(2));
      add_row(offset[i] - direction[i] * along,
              unit(i) - tilt * (direction + unit(2)),
              direction.cross(by_direction));
    }
  } else {
    for (int i = 0; i < 3; ++i)
      add_row(offset[i], unit(i), Eigen::Vector3d::Zero());
  }

  for (int i = 0; i < 3; ++i) {
    if (traits.NumVisibleAxes() == 3) {
      add_row(2 * turn.vec()[i], Eigen::Vector3d::Zero(),
              turn.w() * unit(i) + turn.vec().cross(unit(i)));
    } else if (traits.FeelsTurn(i)) {
      const Eigen::Vector3d by_direction = unit(i).cross(unit(principal));
      add_row(by_direction.dot(direction), Eigen::Vector3d::Zero(),
              direction.cross(by_direction));
    }
  }

  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.HasSize(axis)) continue;
    const int size_row = row + traits.size_index[axis];
    const int listed = traits.size_index[match.landmark_axis[axis]];
    error[size_row] = landmark[kSizeOffset + listed] - observed.size[axis];
    by_pose->row(size_row).setZero();
    by_landmark->row(size_row).setZero();
    (*by_landmark)(size_row, 6 + listed) = 1;
  }
}

}  // namespace quadopt
