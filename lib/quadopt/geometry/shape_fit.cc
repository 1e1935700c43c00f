#include "quadopt/geometry/shape_fit.h"

#include <cmath>
#include <optional>

#include "quadopt/base/math/small_matrix.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/quadric.h"

namespace quadopt {
namespace {

// Over half a sphere, so about 0.15 rad apart. A descent closes that gap.
constexpr int kTriedAxes = 256;

// The columns rise with the points' spread along them.
Eigen::Matrix3d SpreadAxes(const Points& centred) {
  SmallMatrix scatter = SmallMatrix::Zero(3, 3);
  for (const Eigen::Vector3d& point : centred)
    scatter += point * point.transpose();
  return EigenpairsOf(scatter).vectors;
}

// The k-th of kTriedAxes directions, on a Fibonacci spiral.
Eigen::Vector3d TriedAxis(int k) {
  const double z = (k + 0.5) / kTriedAxes;
  const double azimuth = k * M_PI * (3 - std::sqrt(5.0));
  const double radius = std::sqrt(1 - z * z);
  return {radius * std::cos(azimuth), radius * std::sin(azimuth), z};
}

// With z along `axis`, fits x² + y² = 2ax + 2by + c + dz + ez². A cylinder has
// no d or e, a sphere's e is -1, a spheroid's is negative and a cone's
// positive.
std::optional<Shape> FitRoundShape(const Points& points, ShapeType type,
                                   const Eigen::Vector3d& axis) {
  const Eigen::Quaterniond frame =
      RotationWithDirection(ShapeType::kCylinder, axis);
  const bool is_sphere = type == ShapeType::kSphere;
  const int unknowns = type == ShapeType::kCylinder ? 3 : is_sphere ? 4 : 5;
  Eigen::Matrix<double, 5, 5> normal = Eigen::Matrix<double, 5, 5>::Zero();
  Eigen::Matrix<double, 5, 1> right_side = Eigen::Matrix<double, 5, 1>::Zero();
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d p = frame.conjugate() * point;
    const Eigen::Matrix<double, 5, 1> row(2 * p.x(), 2 * p.y(), 1, p.z(),
                                          p.z() * p.z());
    normal += row * row.transpose();
    right_side +=
        row * (is_sphere ? p.squaredNorm() : p.head<2>().squaredNorm());
  }
  const SmallVector fit = SolveSemidefinite(
      normal.topLeftCorner(unknowns, unknowns), right_side.head(unknowns));
  const double e = unknowns == 5 ? fit[4] : is_sphere ? -1 : 0;
  const Eigen::Vector3d centre(fit[0], fit[1],
                               unknowns == 3 ? 0 : -fit[3] / (2 * e));
  const double radius = std::sqrt(fit[2] + centre.head<2>().squaredNorm() -
                                  e * centre.z() * centre.z());
  const double sizes[] = {type == ShapeType::kCone ? std::sqrt(e) : radius,
                          radius / std::sqrt(-e)};
  const ShapeClass shape_class = MostSymmetricClass(type);
  const Shape shape = {
      shape_class, {frame, frame * centre}, AxisSizes(shape_class, sizes)};
  if (!centre.allFinite() || !shape.size.allFinite()) return std::nullopt;
  return shape;
}

// The coefficients of unit length that come nearest to vanishing at the points.
Quadric FitQuadric(const Points& points) {
  SmallMatrix scatter = SmallMatrix::Zero(10, 10);
  for (const Eigen::Vector3d& p : points) {
    Quadric row;
    row << p.cwiseAbs2(), 2 * p.x() * p.y(), 2 * p.y() * p.z(),
        2 * p.x() * p.z(), 2 * p, 1;
    scatter += row * row.transpose();
  }
  return EigenpairsOf(scatter).vectors.col(0);
}

// For points about the origin, whose spread is 1.
std::vector<Shape> FitScaledPoints(const Points& points,
                                   ShapeClass shape_class) {
  const ShapeType type = Traits(shape_class).type;
  const Eigen::Matrix3d spread = SpreadAxes(points);
  if (Traits(shape_class).num_sizes == 0) {
    return {{shape_class,
             {RotationWithDirection(
                 type, spread.col(type == ShapeType::kPlane ? 0 : 2))}}};
  }
  std::vector<Shape> shapes;
  const auto add = [&](const std::optional<Shape>& shape) {
    if (shape) shapes.push_back(WithClass(*shape, shape_class));
  };
  // A long pipe's axis must be nearer than the tried ones are.
  add(FitRoundShape(points, type, spread.col(2)));
  if (type == ShapeType::kSphere) return shapes;
  for (int k = 0; k < kTriedAxes; ++k)
    add(FitRoundShape(points, type, TriedAxis(k)));
  add(DecomposeAs(FitQuadric(points), type, HUGE_VAL));
  return shapes;
}

}  // namespace

std::vector<Shape> ShapesThrough(const Points& points, ShapeClass shape_class) {
  Eigen::Vector3d middle = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point : points) middle += point / points.size();
  double variance = 0;
  for (const Eigen::Vector3d& point : points)
    variance += (point - middle).squaredNorm() / points.size();
  const double scale = variance > 0 ? std::sqrt(variance) : 1;
  Points scaled;
  scaled.reserve(points.size());
  for (const Eigen::Vector3d& point : points)
    scaled.emplace_back((point - middle) / scale);

  std::vector<Shape> shapes;
  for (const Shape& shape : FitScaledPoints(scaled, shape_class)) {
    // A shape that is out of all proportion to its points is an accident of the
    // fit.
    const Eigen::Vector3d& position = shape.frame_from_shape.translation;
    if (!(shape.size.minCoeff() > 1e-6 && shape.size.maxCoeff() < 1e6 &&
          position.norm() < 1e6))
      continue;
    shapes.emplace_back(Scaled(shape, scale)).frame_from_shape.translation +=
        middle;
  }
  return shapes;
}

}  // namespace quadopt
