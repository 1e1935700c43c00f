#include "quadopt/geometry/surface.h"

#include <algorithm>
#include "quadopt/geometry/distance.h"

namespace quadopt {

Surface operator*(const Rigid3& b_from_a, const Surface& surface_in_a) {
  return {surface_in_a.type, b_from_a * surface_in_a.origin,
          b_from_a.rotation * surface_in_a.axis, surface_in_a.size};
}

Shape ToShape(const Surface& surface) {
  const ShapeClass shape_class = MostSymmetricClass(surface.type);
  return {shape_class,
          {RotationWithDirection(surface.type, surface.axis), surface.origin},
          AxisSizes(shape_class, &surface.size)};
}

Surface ToSurface(const Shape& shape, const Surface& like) {
  Surface surface = like;
  surface.origin = shape.frame_from_shape.translation;
  if (like.IsCurved()) surface.size = shape.size.x();
  if (like.type != ShapeType::kSphere) {
    surface.axis = PrincipalDirection(shape).normalized();
    if (surface.axis.dot(like.axis) < 0) surface.axis *= -1;
  }
  return surface;
}

Offset OffsetFromCurved(const Surface& surface, const Eigen::Vector3d& point) {
  Eigen::Vector3d radial = point - surface.origin;
  const double height = radial.dot(surface.axis);
  if (surface.type != ShapeType::kSphere) radial -= height * surface.axis;
  const double radius = radial.norm();
  // On the axis every outward direction is as good as another.
  radial = radius > 0 ? Eigen::Vector3d(radial / radius)
                      : surface.axis.unitOrthogonal();
  if (surface.type != ShapeType::kCone)
    return {Profile<double>{surface.size}.Distance(radius, 0.0), radial};
  const auto cone = Profile<double>::OfCone(surface.size);
  return {cone.Distance(radius, height),
          cone.cosine * radial - cone.sine * surface.axis};
}

double TaubinDistance(const Surface& surface, const Eigen::Vector3d& point) {
  const Eigen::Vector3d offset = point - surface.origin;
  const double height = offset.dot(surface.axis);
  if (surface.type == ShapeType::kPlane) return height;
  const double radius_squared =
      offset.squaredNorm() -
      (surface.type == ShapeType::kSphere ? 0 : height * height);
  const bool cone = surface.type == ShapeType::kCone;
  const double own_radius = cone ? surface.size * height : surface.size;
  const double axial_slope = cone ? surface.size * own_radius : 0;
  const double slope_squared = radius_squared + axial_slope * axial_slope;
  return (radius_squared - own_radius * own_radius) /
         (2 * std::sqrt(std::max(slope_squared, 1e-30)));
}

Vector7d DistanceGradient(const Surface& surface, const Eigen::Vector3d& point,
                          const Eigen::Vector3d& normal) {
  const Eigen::Vector3d lever = point - surface.origin;
  Vector7d gradient;
  gradient.head<3>() = -normal;
  gradient.segment<3>(3) = normal.cross(lever);
  gradient[6] = surface.IsCurved() ? -1 : 0;
  if (surface.type == ShapeType::kCone) {
    const double secant_squared = 1 + surface.size * surface.size;
    const Eigen::Vector3d slant =
        surface.size * normal + std::sqrt(secant_squared) * surface.axis;
    gradient[6] = -lever.dot(slant) / secant_squared;
  }
  return gradient;
}

Matrix7d StepBasis(const Surface& surface) {
  const ShapeTraits& traits = Traits(MostSymmetricClass(surface.type));
  const Eigen::Matrix3d axes =
      RotationWithDirection(surface.type, surface.axis).matrix();
  Matrix7d basis = Matrix7d::Zero();
  for (int i = 0; i < 3; ++i) {
    if (traits.translation_mask[i]) basis.block<3, 1>(0, i) = axes.col(i);
    if (traits.FeelsTurn(i)) basis.block<3, 1>(3, 3 + i) = axes.col(i);
  }
  basis(6, 6) = traits.num_sizes;
  return basis;
}

Surface Stepped(const Surface& surface, const Vector7d& step) {
  return {surface.type, surface.origin + step.head<3>(),
          (ExpRotation(step.segment<3>(3)) * surface.axis).normalized(),
          surface.size + step[6]};
}

Surface BesidePoint(Surface surface, const Eigen::Vector3d& point) {
  const Eigen::Vector3d along =
      surface.axis * surface.axis.dot(point - surface.origin);
  if (surface.type == ShapeType::kPlane) surface.origin = point - along;
  if (surface.type == ShapeType::kCylinder) surface.origin += along;
  return surface;
}

bool IsRealSurface(const Surface& surface) {
  return surface.origin.allFinite() && surface.axis.allFinite() &&
         (!surface.IsCurved() || (surface.size > 0 && surface.size < 1e9));
}

Vector7d StepBetween(const Surface& from, const Surface& to) {
  Vector7d step = Vector7d::Zero();
  step.head<3>() = BesidePoint(to, from.origin).origin - from.origin;
  if (from.type != ShapeType::kSphere) {
    step.segment<3>(3) =
        std::copysign(1.0, from.axis.dot(to.axis)) * from.axis.cross(to.axis);
  }
  step[6] = to.size - from.size;
  return step;
}

int DegreesOfFreedom(const Surface& surface) {
  return Traits(MostSymmetricClass(surface.type)).DegreesOfFreedom();
}

double RadiusAt(const Surface& surface, const Eigen::Vector3d& point) {
  if (surface.type != ShapeType::kCone) return surface.size;
  return surface.size * std::abs(surface.axis.dot(point - surface.origin));
}

}  // namespace quadopt
