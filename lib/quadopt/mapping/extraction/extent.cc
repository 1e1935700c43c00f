#include "quadopt/mapping/extraction/extent.h"

#include <Eigen/Geometry>
#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/surface_descent.h"
#include "quadopt/mapping/extraction/outline.h"
#include "quadopt/mapping/points/point_sample.h"

namespace quadopt {
namespace {

constexpr double kRadianResolution = 0.001;

// To a power of ten that is at most `resolution`.
double RoundedTo(double resolution, double value) {
  const double steps = std::pow(10, std::ceil(-std::log10(resolution)));
  return std::round(value * steps) / steps + 0.0;  // Never -0.
}

Eigen::Vector3d RoundedTo(double resolution, const Eigen::Vector3d& point) {
  return point.unaryExpr([&](double x) { return RoundedTo(resolution, x); });
}

using PlaneAxes = Eigen::Matrix<double, 3, 2>;

Ring Flattened(const Surface& plane, const PlaneAxes& axes,
               const Points& points) {
  return Mapped(points, [&](const Eigen::Vector3d& point) {
    return Eigen::Vector2d(axes.transpose() * (point - plane.origin));
  });
}

// A grid along the edges keeps their corners. Those are mostly level or
// upright, unless the points' box is clearly smaller at some other angle.
PlaneAxes AxesAlongEdges(const Surface& plane, const Points& points) {
  const int reference = std::abs(plane.axis.z()) < 0.9 ? 2 : 0;
  PlaneAxes axes;
  axes.col(0) = Eigen::Vector3d::Unit(reference).cross(plane.axis).normalized();
  axes.col(1) = plane.axis.cross(axes.col(0));
  const Ring sample = Flattened(plane, axes, Subsample(points, 200));
  Eigen::Matrix2d best = Eigen::Matrix2d::Identity();
  double least = HUGE_VAL;
  for (int degrees = 0; degrees < 90; degrees += 2) {
    const Eigen::Matrix2d turn =
        Eigen::Rotation2Dd(degrees * M_PI / 180).matrix();
    Eigen::AlignedBox2d box;
    for (const Eigen::Vector2d& point : sample)
      box.extend(turn.transpose() * point);
    if (box.volume() >= least) continue;
    least = (degrees == 0 ? 0.9 : 1) * box.volume();
    best = turn;
  }
  return axes * best;
}

Extent ExtentOfPlane(const Surface& plane, const Points& points, double spacing,
                     std::size_t count) {
  const PlaneAxes axes = AxesAlongEdges(plane, points);
  const auto from_plane = [&](const Eigen::Vector2d& corner) {
    return RoundedTo(spacing / 20, plane.origin + axes * corner);
  };
  // An edge lies half a step beyond the last points.
  const auto cells = static_cast<double>(OnePerCell(points, spacing).size());
  const double margin =
      spacing / 2 *
      std::sqrt(cells / static_cast<double>(std::max(count, points.size())));
  Extent extent;
  for (const Ring& ring :
       TraceOutline(Flattened(plane, axes, points), spacing, margin))
    extent.outline.push_back(Mapped(ring, from_plane));
  return extent;
}

void SetArc(const Eigen::Vector3d& facing, double arc, Extent* extent) {
  // Less than this is a gap between samples.
  constexpr double kLeastOpening = 0.6;
  if (arc <= 0 || arc > 2 * M_PI - kLeastOpening) return;
  extent->facing = RoundedTo(kRadianResolution, facing);
  extent->arc = std::max(RoundedTo(kRadianResolution, arc), kRadianResolution);
}

Extent ExtentOfSphere(const Surface& sphere, const Points& points) {
  const Points normals = NormalsAt(sphere, points);
  Eigen::Vector3d facing = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& normal : normals) facing += normal;
  Extent extent;
  if (facing.isZero()) return extent;
  facing.normalize();
  double least_cosine = 1;
  for (const Eigen::Vector3d& normal : normals) {
    least_cosine = std::min(least_cosine, facing.dot(normal));
  }
  SetArc(facing, 2 * std::acos(std::max(least_cosine, -1.0)), &extent);
  return extent;
}

Extent ExtentAboutAxis(const Surface& surface, const Points& points,
                       double spacing) {
  const Eigen::Vector3d u = surface.axis.unitOrthogonal();
  const Eigen::Vector3d v = surface.axis.cross(u);
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  std::vector<double> angles;
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d offset = point - surface.origin;
    lowest = std::min(lowest, surface.axis.dot(offset) - spacing / 2);
    highest = std::max(highest, surface.axis.dot(offset) + spacing / 2);
    angles.push_back(std::atan2(v.dot(offset), u.dot(offset)));
  }
  if (surface.type == ShapeType::kCone) lowest = std::max(lowest, 0.0);
  Extent extent;
  for (const double height : {lowest, highest}) {
    extent.ends.push_back(RoundedTo(
        spacing / 4, Eigen::Vector3d(surface.origin + height * surface.axis)));
  }
  // The arc is what the widest gap leaves.
  std::sort(angles.begin(), angles.end());
  angles.push_back(angles[0] + 2 * M_PI);
  double gap = 0;
  double middle = 0;
  for (std::size_t i = 1; i < angles.size(); ++i) {
    if (angles[i] - angles[i - 1] <= gap) continue;
    gap = angles[i] - angles[i - 1];
    middle = angles[i - 1] + gap / 2 + M_PI;
  }
  const double margin = spacing / RadiusAt(surface, CentroidOf(points));
  SetArc(std::cos(middle) * u + std::sin(middle) * v, 2 * M_PI - gap + margin,
         &extent);
  return extent;
}

}  // namespace

double FootprintSpacing(const Points& points, double scale) {
  constexpr double kShareOfScale = 0.02;
  constexpr double kLeastCellsAcross = 12;
  constexpr std::size_t kEnoughPoints = 100;
  const double width =
      LengthOfVariance(SpreadOf(Subsample(points, kEnoughPoints)).variances[1]);
  const double widest = kShareOfScale * scale;
  return std::clamp(width / kLeastCellsAcross, widest / 2, widest);
}

Points FootprintOn(const Surface& surface, const Points& points,
                   double spacing) {
  if (surface.IsCurved()) return OnePerCell(points, spacing);
  return Mapped(
      PointsForOutline(
          Flattened(surface, AxesAlongEdges(surface, points), points), spacing),
      [&](int place) { return points[place]; });
}

Extent ExtentOf(const Surface& surface, const Points& footprint, double spacing,
                std::size_t count) {
  switch (surface.type) {
    case ShapeType::kPlane:
      return ExtentOfPlane(surface, footprint, spacing, count);
    case ShapeType::kSphere:
      return ExtentOfSphere(surface, footprint);
    default:
      return ExtentAboutAxis(surface, footprint, spacing);
  }
}

}  // namespace quadopt
