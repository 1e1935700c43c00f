#include "quadopt/geometry/patch.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/polygon.h"
#include "quadopt/geometry/polygon_fill.h"

namespace quadopt {
namespace {

double TriangleArea(const Triangle2d& corners) {
  const Eigen::Vector2d u = corners[1] - corners[0];
  const Eigen::Vector2d v = corners[2] - corners[0];
  return (u.x() * v.y() - u.y() * v.x()) / 2;
}

Eigen::Vector3d PointOnPlane(const Patch& patch, const Eigen::Vector2d& point) {
  return patch.shape.frame_from_shape *
         Eigen::Vector3d(0, point.x(), point.y());
}

// Beyond this many steps across, an extent is sampled more coarsely.
constexpr double kMostSteps = 2000;

// These two give points in the shape's own frame.
Points WithinOutline(const Patch& plane, double spacing) {
  return Mapped(PointsWithin(plane.outline, spacing),
                [](const Eigen::Vector2d& point) {
                  return Eigen::Vector3d(0, point.x(), point.y());
                });
}

Points BetweenEnds(const Patch& patch, double spacing) {
  const auto steps = [&](double length) {
    return static_cast<int>(std::clamp(length / spacing, 1.0, kMostSteps));
  };
  Points points;
  const double length = patch.high - patch.low;
  const int rings = steps(length);
  for (int ring = 0; ring < rings; ++ring) {
    const double z = patch.low + (ring + 0.5) / rings * length;
    const double radius = RingAt(patch, z).x();
    const int count = steps(patch.arc * radius);
    for (int k = 0; k < count; ++k) {
      const double angle = patch.facing + ((k + 0.5) / count - 0.5) * patch.arc;
      points.emplace_back(radius * std::cos(angle), radius * std::sin(angle),
                          z);
    }
  }
  return points;
}

}  // namespace

bool HasEnds(const Patch& patch) {
  const ShapeType type = Traits(patch.shape.shape_class).type;
  return type == ShapeType::kLine || type == ShapeType::kCylinder ||
         type == ShapeType::kCone;
}

Eigen::Vector3d PointOnAxis(const Patch& patch, double z) {
  return patch.shape.frame_from_shape * Eigen::Vector3d(0, 0, z);
}

std::vector<std::vector<Eigen::Vector3d>> OutlineInWorld(const Patch& patch) {
  std::vector<std::vector<Eigen::Vector3d>> rings;
  for (const std::vector<Eigen::Vector2d>& corners : patch.outline) {
    std::vector<Eigen::Vector3d>& ring = rings.emplace_back();
    for (const Eigen::Vector2d& corner : corners)
      ring.push_back(PointOnPlane(patch, corner));
  }
  return rings;
}

Eigen::Vector3d RingAt(const Patch& patch, double z) {
  const double growth =
      Traits(patch.shape.shape_class).HasSlopes() ? std::abs(z) : 1;
  return {growth * patch.shape.size.x(), growth * patch.shape.size.y(), z};
}

double AreaOf(const Patch& patch) {
  double area = 0;
  for (const Triangle2d& triangle : FillRings(patch.outline))
    area += TriangleArea(triangle);
  return area;
}

Eigen::Vector3d MiddleOf(const Patch& patch) {
  if (patch.outline.empty())
    return PointOnAxis(patch, (patch.low + patch.high) / 2);
  double area = 0;
  Eigen::Vector2d moment = Eigen::Vector2d::Zero();
  for (const Triangle2d& corners : FillRings(patch.outline)) {
    area += TriangleArea(corners);
    moment +=
        TriangleArea(corners) * (corners[0] + corners[1] + corners[2]) / 3;
  }
  return PointOnPlane(
      patch, area > 0 ? Eigen::Vector2d(moment / area) : patch.outline[0][0]);
}

double FirstHit(const Patch& patch, const Eigen::Vector3d& from,
                const Eigen::Vector3d& to) {
  const ShapeTraits& traits = Traits(patch.shape.shape_class);
  const Rigid3 own_from_world = Inverse(patch.shape.frame_from_shape);
  const Eigen::Vector3d start = own_from_world * from;
  const Eigen::Vector3d way = own_from_world.rotation * (to - from);
  if (traits.type == ShapeType::kPlane) {
    const double share = -start.x() / way.x();
    return share > 0 && Encloses(patch.outline, (start + share * way).tail<2>())
               ? share
               : HUGE_VAL;
  }
  if (traits.num_sizes == 0) return HUGE_VAL;
  // The roots of a t² + 2 b t + c.
  const Eigen::Vector3d weights =
      Eigen::Vector3d(traits.canonical.data())
          .cwiseQuotient(patch.shape.size.cwiseAbs2());
  const double a = way.dot(weights.cwiseProduct(way));
  const double b = way.dot(weights.cwiseProduct(start));
  const double c = start.dot(weights.cwiseProduct(start)) + traits.canonical[3];
  const double root = std::sqrt(b * b - a * c);
  double first = HUGE_VAL;
  for (const double share : {(-b - root) / a, (-b + root) / a}) {
    const Eigen::Vector3d hit = start + share * way;
    const double turn =
        std::remainder(std::atan2(hit.y(), hit.x()) - patch.facing, 2 * M_PI);
    if (share > 0 && share < first &&
        (!HasEnds(patch) || (hit.z() > patch.low && hit.z() < patch.high &&
                             std::abs(turn) <= patch.arc / 2)))
      first = share;
  }
  return first;
}

Points PointsOn(const Patch& patch, double spacing) {
  Points points = HasEnds(patch) ? BetweenEnds(patch, spacing)
                                 : WithinOutline(patch, spacing);
  for (Eigen::Vector3d& point : points)
    point = patch.shape.frame_from_shape * point;
  return points;
}

}  // namespace quadopt
