#include "quadopt/solve/uncertainty/motions.h"

#include "quadopt/solve/linear/null_space.h"

namespace quadopt {
namespace {

// An orthonormal basis of the rows' span, each vector nearest an axis.
std::vector<Eigen::Vector3d> NearestAxes(const SmallMatrix& rows) {
  Eigen::Matrix3d projector = rows.transpose().lazyProduct(rows);
  std::array<Eigen::Vector3d, 3> by_axis;
  by_axis.fill(Eigen::Vector3d::Zero());
  for (int i = 0; i < rows.rows(); ++i) {
    int axis = 0;
    projector.diagonal().maxCoeff(&axis);
    by_axis[axis] = projector.col(axis).normalized();
    projector -= by_axis[axis] * by_axis[axis].transpose();
  }
  std::vector<Eigen::Vector3d> basis;
  for (const Eigen::Vector3d& vector : by_axis) {
    if (!vector.isZero(0)) basis.push_back(vector);
  }
  return basis;
}

}  // namespace

std::vector<Motion> ToMotions(const Rigid3& lead, const SmallMatrix& basis,
                              double reach, double noise) {
  const Eigen::Matrix3d axes = lead.rotation.matrix();
  const Eigen::MatrixXd shifts =
      axes.lazyProduct(basis.leftCols<3>().transpose());
  const Eigen::MatrixXd turns =
      axes.lazyProduct(basis.rightCols<3>().transpose());
  // The mixes of the basis that turn; each turns about an axis of its own.
  const SmallMatrix turning = Span(turns.transpose(), noise);
  const SmallMatrix unit_turns = turning.lazyProduct(turns.transpose());
  const SmallMatrix their_shifts = turning.lazyProduct(shifts.transpose());
  const SmallMatrix slides =
      Span(shifts - their_shifts.transpose().lazyProduct(turning), 0.5);

  std::vector<Motion> motions;
  for (const Eigen::Vector3d& slide : NearestAxes(slides)) {
    motions.push_back({slide, Eigen::Vector3d::Zero(), lead.translation});
  }
  const size_t num_slides = motions.size();
  for (const Eigen::Vector3d& turn :
       NearestAxes(unit_turns.rowwise().normalized())) {
    Eigen::Vector3d shift = Eigen::Vector3d::Zero();
    for (int i = 0; i < unit_turns.rows(); ++i) {
      shift += their_shifts.row(i).transpose() * reach *
               turn.dot(unit_turns.row(i)) / unit_turns.row(i).squaredNorm();
    }
    for (size_t i = 0; i < num_slides; ++i)
      shift -= motions[i].shift * motions[i].shift.dot(shift);
    motions.push_back(
        {turn * turn.dot(shift), turn, lead.translation + turn.cross(shift)});
  }
  return motions;
}

void AddFreeGroup(const Model& model, const State& state, FreeGroup group,
                  double reach, double noise, Freedom* freedom) {
  const int count = static_cast<int>(group.motions.size());
  for (const int v : group.variables) {
    const Layout& layout = *model.variables[v].layout;
    const Rigid3 frame = ToRigid3(state[v]);
    Matrix6d steps = Matrix6d::Zero();
    for (int i = 0; i < count; ++i) {
      const Motion& motion = group.motions[i];
      steps.col(i) << frame.rotation.conjugate() *
                          (motion.shift + motion.turn.cross(frame.translation -
                                                            motion.through)),
          frame.rotation.conjugate() * motion.turn;
    }
    // Gram-Schmidt keeps slides pure. A landmark ignores its own symmetries.
    const SmallMatrix own = OwnSteps(layout, steps);
    SmallMatrix directions(0, layout.num_steps);
    for (int i = 0; i < count; ++i) {
      SmallVector step = own.col(i);
      for (int j = 0; j < directions.rows(); ++j) {
        step -= directions.row(j).transpose() * step.dot(directions.row(j));
      }
      const double length = group.motions[i].turn.isZero(0) ? 1 : reach;
      if (!model.IsPose(v) && step.norm() <= std::min(noise * length, 0.5))
        continue;
      directions.conservativeResize(directions.rows() + 1, Eigen::NoChange);
      directions.bottomRows(1) = step.normalized().transpose();
    }
    if (directions.rows() > 0) freedom->variables.push_back({v, directions});
  }
  freedom->groups.push_back(std::move(group));
}

}  // namespace quadopt
