#include "quadopt/geometry/quadric.h"

#include <algorithm>
#include <cmath>
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

// A quadric in the frame of its eigenvectors, with the eigenvalues falling and
// the largest of magnitude 1. The sign makes the middle one positive for a
// cone, and the largest otherwise.
struct PrincipalForm {
  Eigen::Matrix3d axes;
  Eigen::Vector3d eigenvalues;
  Eigen::Vector3d linear;
  double constant;
};

// Requires a second-order term.
PrincipalForm ToPrincipalForm(const Quadric& quadric, bool as_cone) {
  const Eigen::Matrix4d matrix =
      QuadricMatrix(quadric / quadric.head<6>().cwiseAbs().maxCoeff());
  const Eigenpairs3 eigen = Eigenpairs3Of(matrix.topLeftCorner<3, 3>());
  const Eigen::Vector3d& rising = eigen.values;
  const bool positive = as_cone ? rising[1] > 0 : rising[0] + rising[2] > 0;
  const double scale = (positive ? 1 : -1) / rising.cwiseAbs().maxCoeff();
  PrincipalForm form;
  for (int axis = 0; axis < 3; ++axis) {
    const int from = positive ? 2 - axis : axis;
    form.eigenvalues[axis] = scale * rising[from];
    form.axes.col(axis) = eigen.vectors.col(from);
  }
  if (form.axes.determinant() < 0) form.axes.col(2) *= -1;
  form.linear = scale * form.axes.transpose() * matrix.topRightCorner<3, 1>();
  form.constant = scale * matrix(3, 3);
  return form;
}

// 2Gx + 2Hy + 2Iz + J = 0 is a plane as well.
std::optional<Shape> FirstOrderPlane(const Quadric& quadric) {
  const double length = quadric.segment<3>(6).stableNorm();
  const double distance = -quadric[9] / (2 * length);
  if (!std::isfinite(distance)) return std::nullopt;
  const Eigen::Vector3d normal = quadric.segment<3>(6) / length;
  return Shape{
      ShapeClass::kPlane,
      {RotationWithDirection(ShapeType::kPlane, normal), distance * normal}};
}

// What decides a quadric's kind.
struct Signature {
  int rank = 0;
  bool mixed_signs = false;
  bool parabolic = false;  // A linear term stays where there is no square.
  int constant_sign = 0;
};

Signature SignatureOf(const PrincipalForm& form,
                      const DecompositionTolerances& tolerances) {
  Signature signature;
  double constant = form.constant;
  double cancelled = std::abs(form.constant);
  double stray_linear = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const double eigenvalue = form.eigenvalues[axis];
    if (std::abs(eigenvalue) <= tolerances.zero_eigenvalue) {
      stray_linear = std::hypot(stray_linear, form.linear[axis]);
      continue;
    }
    ++signature.rank;
    signature.mixed_signs |= eigenvalue < 0;
    const double term = form.linear[axis] * form.linear[axis] / eigenvalue;
    constant -= term;
    cancelled += std::abs(term);
  }
  signature.parabolic = stray_linear > std::max(tolerances.zero_constant,
                                                tolerances.zero_eigenvalue) *
                                           (1 + std::sqrt(cancelled));
  // The floor serves shapes through the origin, where nothing cancels.
  const double floor = tolerances.zero_constant;
  if (std::abs(constant) > tolerances.zero_constant * (cancelled + floor)) {
    signature.constant_sign = constant > 0 ? 1 : -1;
  }
  return signature;
}

std::string_view KindOf(const Signature& signature) {
  if (signature.parabolic) {
    return signature.rank == 2 ? "paraboloid" : "parabolic cylinder";
  }
  if (signature.mixed_signs) {
    if (signature.rank == 3) {
      return signature.constant_sign == 0 ? "cone" : "hyperboloid";
    }
    return signature.constant_sign == 0 ? "plane pair" : "hyperbolic cylinder";
  }
  if (signature.constant_sign > 0) return "imaginary quadric";
  constexpr std::array<std::string_view, 4> kThin = {"empty quadric", "plane",
                                                     "line", "point"};
  constexpr std::array<std::string_view, 4> kThick = {
      "empty quadric", "plane pair", "cylinder", "ellipsoid"};
  return (signature.constant_sign == 0 ? kThin : kThick)[signature.rank];
}

Shape WithEvidentSymmetry(const Shape& shape, double tolerance) {
  const auto equal = [&](int a, int b) {
    return std::abs(shape.size[a] - shape.size[b]) <=
           tolerance * std::max(shape.size[a], shape.size[b]);
  };
  const ShapeType type = Traits(shape.shape_class).type;
  const bool ellipsoid = type == ShapeType::kEllipsoid;
  if (ellipsoid && equal(0, 2)) return WithClass(shape, ShapeClass::kSphere);
  if (equal(0, 1) || (ellipsoid && equal(1, 2))) {
    return WithClass(shape, MostSymmetricClass(type));
  }
  return shape;
}

}  // namespace

Eigen::Matrix4d QuadricMatrix(const Quadric& quadric) {
  const Quadric& q = quadric;
  Eigen::Matrix4d matrix;
  matrix << q[0], q[3], q[5], q[6],  //
      q[3], q[1], q[4], q[7],        //
      q[5], q[4], q[2], q[8],        //
      q[6], q[7], q[8], q[9];
  return matrix;
}

Quadric QuadricVector(const Eigen::Matrix4d& matrix) {
  const Eigen::Matrix4d& m = matrix;
  Quadric quadric;
  quadric << m(0, 0), m(1, 1), m(2, 2), m(0, 1), m(1, 2), m(0, 2), m(0, 3),
      m(1, 3), m(2, 3), m(3, 3);
  return quadric;
}

Quadric Compose(const Shape& shape) {
  const std::array<double, 4>& canonical = Traits(shape.shape_class).canonical;
  Quadric scaled = Quadric::Zero();
  for (int axis = 0; axis < 3; ++axis) {
    scaled[axis] = canonical[axis] / (shape.size[axis] * shape.size[axis]);
  }
  scaled[9] = canonical[3];
  return Transformed(shape.frame_from_shape, scaled);
}

Quadric Transformed(const Rigid3& b_from_a, const Quadric& quadric_in_a) {
  const Rigid3 a_from_b = Inverse(b_from_a);
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  matrix.topLeftCorner<3, 3>() = a_from_b.rotation.matrix();
  matrix.topRightCorner<3, 1>() = a_from_b.translation;
  return QuadricVector(matrix.transpose() * QuadricMatrix(quadric_in_a) *
                       matrix);
}

Decomposition Decompose(const Quadric& quadric,
                        const DecompositionTolerances& tolerances) {
  if (!quadric.allFinite()) return {"non-finite quadric", std::nullopt};
  if (quadric.head<6>().isZero(0)) {
    const std::optional<Shape> plane = FirstOrderPlane(quadric);
    return {plane ? "plane" : "empty quadric", plane};
  }
  const std::string_view kind =
      KindOf(SignatureOf(ToPrincipalForm(quadric, false), tolerances));
  const std::optional<ShapeType> type = ShapeTypeNamed(kind);
  if (!type) return {kind, std::nullopt};
  const std::optional<Shape> shape = DecomposeAs(quadric, *type, HUGE_VAL);
  if (!shape) return {"degenerate quadric", std::nullopt};
  const Shape symmetric = WithEvidentSymmetry(*shape, tolerances.equal_sizes);
  return {Name(Traits(symmetric.shape_class).type), symmetric};
}

std::optional<Shape> DecomposeAs(const Quadric& quadric, ShapeType type,
                                 double slack) {
  if (quadric.head<6>().isZero(0)) {
    return type == ShapeType::kPlane ? FirstOrderPlane(quadric) : std::nullopt;
  }
  const bool cone = type == ShapeType::kCone;
  const PrincipalForm form = ToPrincipalForm(quadric, cone);
  Shape shape;
  shape.shape_class = LeastSymmetricClass(type);
  const ShapeTraits& traits = Traits(shape.shape_class);
  const int rank = traits.NumShifts();

  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  for (int axis = 0; axis < rank; ++axis) {
    if (!(form.eigenvalues[axis] * traits.canonical[axis] > 0)) return {};
    centre[axis] = -form.linear[axis] / form.eigenvalues[axis];
  }
  // Noise in the coefficients reaches the linear and constant terms in
  // proportion to the distance and to its square.
  const double weakest = form.eigenvalues.head(rank).cwiseAbs().minCoeff();
  // Points and lines have equal eigenvalues; no other shape is 10,000 times as
  // long as it is wide, unless rounding has made it so.
  if (weakest * slack < (traits.num_sizes == 0 ? 1e-2 : 1e-9))
    return std::nullopt;
  for (int axis = rank; axis < 3; ++axis) {
    if (std::abs(form.eigenvalues[axis]) > slack * weakest ||
        std::abs(form.linear[axis]) > slack * weakest * (1 + centre.norm())) {
      return std::nullopt;
    }
  }
  const double constant = form.constant + form.linear.dot(centre);
  if (traits.canonical[3] == 0) {
    const double allowed = slack * slack * (1 + centre.squaredNorm());
    if (std::abs(constant) > (cone ? 3 : 1) * allowed) return std::nullopt;
  }
  const double unit = cone ? -form.eigenvalues[2] : -constant;
  for (int axis = 0; axis < 3; ++axis) {
    if (traits.HasSize(axis)) {
      shape.size[axis] = std::sqrt(unit / form.eigenvalues[axis]);
    }
  }
  if (type == ShapeType::kSphere) {
    if (shape.size[2] > (1 + 8 * slack) * shape.size[0]) return std::nullopt;
    shape.size.setConstant(shape.size.mean());
  }
  shape.frame_from_shape = {Eigen::Quaterniond(form.axes), form.axes * centre};
  const bool real = shape.size.allFinite() && shape.size.minCoeff() > 0;
  if (!real || !centre.allFinite()) return std::nullopt;
  return shape;
}

}  // namespace quadopt
