#include "quadopt/solve/factors/kinds/odometry.h"

#include <complex>

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/closed_form_cost.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {

[[gnu::flatten]] void RelativePoseError::Linearize(const double* from,
                                                   const double* to,
                                                   double* error,
                                                   EdgeRows* by_from,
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

namespace {

// An edge in the plane has three rows, and its poses have three steps.
class PlanarEdgeCost final : public StepCost {
 public:
  explicit PlanarEdgeCost(const Whitened<RelativePoseError>& edge)
      : measured_(edge.error.from_from_to), weights_(Eigen::Matrix3d::Zero()) {
    const SmallMatrix whitening = edge.whitener.Matrix();
    for (int i = 0; i < whitening.rows(); ++i)
      weights_.row(i) << whitening(i, 0), whitening(i, 1), whitening(i, 5);
    set_num_residuals(edge.whitener.rows());
    *mutable_parameter_block_sizes() = {kPoseBlockSize, kPoseBlockSize};
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    Rows by_steps[2];
    double* wanted[] = {by_steps[0].data(), by_steps[1].data()};
    EvaluateBySteps(blocks, nullptr, residuals, jacobians ? wanted : nullptr);
    for (int slot = 0; jacobians != nullptr && slot < 2; ++slot) {
      if (jacobians[slot] == nullptr) continue;
      EdgeRows all = EdgeRows::Zero();
      for (int row = 0; row < num_residuals(); ++row) {
        for (int i = 0; i < 3; ++i)
          all(row, PlanarPoseLayout().steps[i]) = by_steps[slot](row, i);
      }
      ToBlockRows<6>(all.data(), num_residuals(), blocks[slot], kPoseBlockSize,
                     jacobians[slot]);
    }
    return true;
  }

  void EvaluateBySteps(const double* const* blocks,
                       const Layout* const* /*layouts*/, double* residuals,
                       double** jacobians) const override {
    // A quaternion's w and z make a complex number, whose square is its turn.
    using Complex = std::complex<double>;
    const double* from = blocks[0];
    const double* to = blocks[1];
    const Complex undo(measured_.rotation.w(), -measured_.rotation.z());
    const Complex back = undo * Complex(from[6], -from[5]);
    const Complex turn = back * Complex(to[6], to[5]);
    const Complex offset =
        back * back * Complex(to[0] - from[0], to[1] - from[1]);
    const Complex shift = offset - undo * undo *
                                       Complex(measured_.translation.x(),
                                               measured_.translation.y());
    const Eigen::Vector3d error(shift.real(), shift.imag(),
                                2 * std::atan(turn.imag() / turn.real()));
    std::copy_n((weights_ * error).eval().data(), num_residuals(), residuals);
    if (jacobians == nullptr) return;
    Finish(-undo * undo, Complex(offset.imag(), -offset.real()), -1,
           jacobians[0]);
    Finish(turn * turn, 0, 1, jacobians[1]);
  }

 private:
  using Rows = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

  // From how a pose's shift along x and its turn move the error.
  void Finish(std::complex<double> by_x, std::complex<double> by_turn,
              double angle_by_turn, double* jacobian) const {
    if (jacobian == nullptr) return;
    Rows raw;
    raw << by_x.real(), -by_x.imag(), by_turn.real(),  //
        by_x.imag(), by_x.real(), by_turn.imag(),      //
        0, 0, angle_by_turn;
    std::copy_n(Rows(weights_ * raw).data(), 3 * num_residuals(), jacobian);
  }

  const Rigid3& measured_;
  Eigen::Matrix3d weights_;
};

// The same motion, as a sensor that is fixed to `to` has it.
struct SensorPoseError {
  using Blocks = BlockSizes<kPoseBlockSize, kPoseBlockSize>;

  RelativePoseError edge;
  Rigid3 to_from_sensor;

  RowCounts Rows() const { return {3, 3, 0, true}; }

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    const Eigen::Quaternion<T> turn = edge.Turn(from, to);
    const Eigen::Quaternion<T> mount = to_from_sensor.rotation.cast<T>();
    const Vector3<T> lever = to_from_sensor.translation.cast<T>();
    const Vector3<T> shift = edge.Shift(from, to) + turn * lever - lever;
    MotionRows<T>(mount.conjugate() * turn * mount, mount.conjugate() * shift,
                  edge.planar, error);
  }
};

// The same motion in the world's frame, to · measured⁻¹ · from⁻¹, as its twist:
// three rows of translation, then the rotation vector.
struct WorldPoseError {
  using Blocks = BlockSizes<kPoseBlockSize, kPoseBlockSize>;

  RelativePoseError edge;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();  // Of the blocks' frame.

  RowCounts Rows() const { return {3, 3, 0, true}; }

  template <typename T>
  void operator()(const T* from, const T* to, T* error) const {
    using std::atan2;
    using std::sqrt;
    Eigen::Quaternion<T> turn =
        RotationOf(to) * edge.Turn(from, to) * RotationOf(to).conjugate();
    if (turn.w() < T(0)) turn.coeffs() *= T(-1);
    const Vector3<T> place = PositionOf(to) + origin.cast<T>();
    const Vector3<T> shift =
        RotationOf(to) * edge.Shift(from, to) + place - turn * place;
    // The limits for a small turn, where the sine has no derivative.
    const T squared_sine = turn.vec().squaredNorm();
    T angle_by_sine = T(2) + squared_sine / T(3);
    T curvature(1.0 / 12);
    if (squared_sine > T(1e-8)) {
      const T sine = sqrt(squared_sine);
      const T angle = T(2) * atan2(sine, turn.w());
      angle_by_sine = angle / sine;
      curvature = (T(1) - angle_by_sine * turn.w() / T(2)) / (angle * angle);
    }
    const Vector3<T> rotation = angle_by_sine * turn.vec();
    const Vector3<T> swept = rotation.cross(shift);
    Vector3<T>::Map(error) =
        shift - swept / T(2) + curvature * rotation.cross(swept);
    Vector3<T>::Map(error + 3) = rotation;
  }
};

// For an edge whose error is stated in another frame. Leaves in `edge` the
// information that this gives at the pose `to`, for the starts.
CostPointer ReframedCost(const Odometry& odometry,
                         Whitened<RelativePoseError>* edge, TermBuilder* term) {
  const Whitener stated = edge->whitener;
  Rigid3 world_from_to = ToRigid3(term->guess(1));
  world_from_to.translation += term->origin();
  const Rigid3 to_from_frame =
      Normalized(odometry.to_from_sensor.value_or(Inverse(world_from_to)));
  edge->whitener = Whitener::FromMatrix(
      stated.Matrix().lazyProduct(StepTransfer(to_from_frame)));
  if (odometry.error_in_world)
    return AutodiffCost(term->Keep(
        Whitened<WorldPoseError>{{edge->error, term->origin()}, stated}));
  return AutodiffCost(term->Keep(
      Whitened<SensorPoseError>{{edge->error, to_from_frame}, stated}));
}

class PoseEdges final : public KindOf<Odometry> {
 public:
  PoseEdges()
      : KindOf({"odometry", "QUADOPT_ODOMETRY", "odometry edge", "loop closure",
                "the edge from pose {0} to pose {1}"},
               &Graph::odometry) {}

  void Keys(Odometry* edge, Fields* fields) const override {
    fields->Ids("from", Role::kPose, {&edge->from});
    fields->Ids("to", Role::kPose, {&edge->to});
    ListKeys(&edge->from_from_to, fields);
    fields->Group("sensor", &edge->to_from_sensor);
    fields->Flag("error_in_world", &edge->error_in_world);
  }

  void Check(const Odometry& edge, RecordChecker* check) const override {
    check->CheckTransform(edge.from_from_to);
    if (edge.to_from_sensor) check->CheckTransform(*edge.to_from_sensor);
    if (edge.to_from_sensor && edge.error_in_world) {
      check->Fail("both sensor and error_in_world are given; keep one");
    }
    check->CheckNoise(edge.noise, 6);
    check->RefuseInPlane(edge.error_in_world, "error_in_world");
    check->CheckInPlane(edge.from_from_to, edge.to_from_sensor);
  }

  // Loop closures may be: edges whose poses are not neighbours in the
  // trajectory. An edge to an anchor counts as a step of it, and one to a
  // marker does not.
  bool MayBeWrong(const Odometry& /*edge*/,
                  const TermBuilder& term) const override {
    for (const int slot : {0, 1}) {
      if (term.variable(slot).step < 0) return !term.variable(slot).fixed;
    }
    return std::abs(term.variable(0).step - term.variable(1).step) > 1;
  }

  void AddTerm(const Odometry& edge, TermBuilder* term) const override {
    if (edge.from == edge.to) return term->noise().NoteSelfEdge(edge.line);
    const bool planar = term->graph().planar;
    Whitened<RelativePoseError>& error =
        term->Keep(RelativePoseError{Normalized(edge.from_from_to), planar});
    if (planar) error.whitener.KeepToPlane(Whitener::Rows::kPose);
    if (!term->HasInformation()) return;
    if (edge.to_from_sensor || edge.error_in_world)
      return term->AddCost(ReframedCost(edge, &error, term));
    term->AddCost(term->options().jacobians == Jacobians::kAnalytic
                      ? AnalyticCost(error)
                      : AutodiffCost(error));
  }
};

}  // namespace

CostPointer AnalyticCost(const Whitened<RelativePoseError>& error) {
  if (error.error.planar) return std::make_unique<PlanarEdgeCost>(error);
  return std::make_unique<
      ClosedFormCost<RelativePoseError, EdgeRows, EdgeRows>>(error,
                                                             kPoseBlockSize);
}

const MeasurementKind& OdometryKind() {
  static const PoseEdges kKind;
  return kKind;
}

}  // namespace quadopt
