#include "quadopt/solve/factors/axis_matching.h"

#include <cmath>

namespace quadopt {
namespace {

// An order whose sizes fit worse than the best by this chi2 is no accident.
constexpr double kImplausibleSwap = 36;

struct AxisOrder {
  std::array<int, 3> landmark_axis;
  std::array<double, 4> xyzw;  // Takes axis i to ±landmark_axis[i].
};

// The first two keep z, as cylinders and cones must.
constexpr std::array<AxisOrder, 6> kAxisOrders = {{
    {{0, 1, 2}, {0, 0, 0, 1}},
    {{1, 0, 2}, {0, 0, M_SQRT1_2, M_SQRT1_2}},
    {{0, 2, 1}, {M_SQRT1_2, 0, 0, M_SQRT1_2}},
    {{2, 1, 0}, {0, M_SQRT1_2, 0, M_SQRT1_2}},
    {{1, 2, 0}, {0.5, 0.5, 0.5, 0.5}},
    {{2, 0, 1}, {-0.5, -0.5, -0.5, 0.5}},
}};

}  // namespace

AxisMatch MatchAxes(const Shape& observed,
                    const Eigen::Quaterniond& observed_from_landmark,
                    const Eigen::Vector3d& landmark_size,
                    double rotation_weight, double size_weight) {
  const int num_orders = Traits(observed.shape_class).HasSize(2) ? 6 : 2;
  std::array<double, 6> size_chi2 = {};
  double best_size_chi2 = HUGE_VAL;
  for (int i = 0; i < num_orders; ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      const double difference =
          landmark_size[kAxisOrders[i].landmark_axis[axis]] -
          observed.size[axis];
      size_chi2[i] += size_weight * difference * difference;
    }
    best_size_chi2 = std::min(best_size_chi2, size_chi2[i]);
  }
  AxisMatch match;
  double best_chi2 = HUGE_VAL;
  for (int i = 0; i < num_orders; ++i) {
    if (size_chi2[i] > best_size_chi2 + kImplausibleSwap) continue;
    const Eigen::Quaterniond order(kAxisOrders[i].xyzw.data());
    const Eigen::Quaterniond turn = observed_from_landmark * order;
    // A half turn about an axis moves that axis's coefficient into w.
    int largest = 0;
    const double cosine = turn.coeffs().cwiseAbs().maxCoeff(&largest);
    const double chi2 =
        size_chi2[i] + rotation_weight * 4 * (1 - cosine * cosine);
    if (chi2 >= best_chi2) continue;
    best_chi2 = chi2;
    const Eigen::Quaterniond flip(std::copysign(1.0, turn.coeffs()[largest]) *
                                  Eigen::Vector4d::Unit(largest));
    match = {order * flip.conjugate(), kAxisOrders[i].landmark_axis};
  }
  return match;
}

Shape NamedLike(const Shape& shape, const Shape& reference) {
  const int visible_axes = Traits(shape.shape_class).NumVisibleAxes();
  const Eigen::Quaterniond& reference_rotation =
      reference.frame_from_shape.rotation;
  Shape named = shape;
  Eigen::Quaterniond& rotation = named.frame_from_shape.rotation;
  if (visible_axes == 1) {
    const Eigen::Vector3d from = PrincipalDirection(reference);
    Eigen::Vector3d to = PrincipalDirection(shape);
    if (from.dot(to) < 0) to = -to;
    const Eigen::Vector3d across = from.cross(to);
    rotation =
        Eigen::Quaterniond(1 + from.dot(to), across.x(), across.y(), across.z())
            .normalized() *
        reference_rotation;
  } else if (visible_axes == 3) {
    // Sizes lead; the turn only breaks ties.
    const AxisMatch match =
        MatchAxes(reference, reference_rotation.conjugate() * rotation,
                  shape.size, 1e-6, 1 / reference.size.squaredNorm());
    rotation *= match.renaming;
    for (int axis = 0; axis < 3; ++axis) {
      named.size[axis] = shape.size[match.landmark_axis[axis]];
    }
  }
  return named;
}

}  // namespace quadopt
