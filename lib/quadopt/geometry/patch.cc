#include "quadopt/geometry/patch.h"

#include <algorithm>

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
  Eigen::AlignedBox2d box;
  for (const std::vector<Eigen::Vector2d>& ring : plane.outline) {
    for (const Eigen::Vector2d& corner : ring) box.extend(corner);
  }
  Points points;
  const double step = std::max(spacing, box.sizes().maxCoeff() / kMostSteps);
  for (int row = 0; row * step < box.sizes().y(); ++row) {
    const double y =
        box.min().y() + (row + 0.5) * std::min(step, box.sizes().y());
    std::vector<double> crossings;
    for (const std::vector<Eigen::Vector2d>& ring : plane.outline) {
      for (std::size_t i = 0; i < ring.size(); ++i) {
        const Eigen::Vector2d& a = ring[i];
        const Eigen::Vector2d& b = ring[(i + 1) % ring.size()];
        if ((a.y() <= y) != (b.y() <= y))
          crossings.push_back(a.x() +
                              (y - a.y()) / (b.y() - a.y()) * (b.x() - a.x()));
      }
    }
    std::sort(crossings.begin(), crossings.end());
    for (std::size_t i = 0; i + 1 < crossings.size(); i += 2) {
      const double width = crossings[i + 1] - crossings[i];
      const int count = static_cast<int>(std::ceil(width / step));
      for (int k = 0; k < count; ++k)
        points.emplace_back(0, crossings[i] + (k + 0.5) * width / count, y);
    }
  }
  return points;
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

Points PointsOn(const Patch& patch, double spacing) {
  Points points = HasEnds(patch) ? BetweenEnds(patch, spacing)
                                 : WithinOutline(patch, spacing);
  for (Eigen::Vector3d& point : points)
    point = patch.shape.frame_from_shape * point;
  return points;
}

}  // namespace quadopt
