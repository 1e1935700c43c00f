#include "quadopt/extraction/simplest_surface.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "quadopt/extraction/surface_fit.h"

namespace quadopt {
namespace {

struct ScoredSurface {
  Surface surface;
  double rms = HUGE_VAL;
};

// The algebraic sphere; or, across `axis`, the algebraic circle.
Surface GuessRound(ShapeType type, const Points& points,
                   const Eigen::Vector3d& axis) {
  const Eigen::Vector3d centroid = CentroidOf(points);
  const Eigen::Vector3d ignored =
      type == ShapeType::kSphere ? Eigen::Vector3d::Zero() : axis;
  Eigen::Matrix3d scatter = ignored * ignored.transpose();
  Eigen::Vector3d skew = Eigen::Vector3d::Zero();
  double squares = 0;
  for (const Eigen::Vector3d& point : points) {
    Eigen::Vector3d offset = point - centroid;
    offset -= ignored * ignored.dot(offset);
    scatter += offset * offset.transpose();
    skew += offset * offset.squaredNorm() / 2;
    squares += offset.squaredNorm();
  }
  const Eigen::Vector3d centre = scatter.ldlt().solve(skew);
  return {type, centroid + centre, axis,
          std::sqrt(centre.squaredNorm() + squares / points.size())};
}

// A cylinder's normals all lie across its axis.
Eigen::Vector3d AxisAcross(const Points& normals) {
  Points both_signs = normals;
  for (const Eigen::Vector3d& normal : normals)
    both_signs.emplace_back(-normal);
  return SpreadOf(both_signs).axes.col(0);
}

// Every tangent plane of a cone passes through its apex.
Surface GuessCone(const Points& points, const Points& normals) {
  const Eigen::Vector3d centroid = CentroidOf(points);
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (std::size_t i = 0; i < points.size(); ++i) {
    scatter += normals[i] * normals[i].transpose();
    pull += normals[i] * normals[i].dot(points[i] - centroid);
  }
  const Eigen::Vector3d apex = centroid + scatter.ldlt().solve(pull);
  Points slants;
  for (const Eigen::Vector3d& point : points) {
    slants.push_back((point - apex).normalized());
  }
  const Spread spread = SpreadOf(slants);
  const double cosine = spread.centroid.dot(spread.axes.col(0));
  return {ShapeType::kCone, apex,
          std::copysign(1.0, cosine) * spread.axes.col(0),
          std::sqrt(1 - cosine * cosine) / std::abs(cosine)};
}

// The cone about a cylinder's axis whose radius follows that of the points.
Surface Tapered(const Surface& cylinder, const Points& points) {
  double covariance = 0;
  double variance = 0;
  for (const Eigen::Vector3d& point : points) {
    const double height = cylinder.axis.dot(point - cylinder.origin);
    covariance += height * OffsetFrom(cylinder, point).distance;
    variance += height * height;
  }
  // The cylinder's tilt has taken up most of the taper.
  constexpr double kLeastSlope = 0.15;
  const double slope = std::max(std::abs(covariance) / variance, kLeastSlope);
  const Eigen::Vector3d axis = std::copysign(1.0, covariance) * cylinder.axis;
  return {ShapeType::kCone, cylinder.origin - axis * cylinder.size / slope,
          axis, slope};
}

Points NormalsAt(const Surface& surface, const Points& points) {
  Points normals;
  normals.reserve(points.size());
  for (const Eigen::Vector3d& point : points) {
    normals.push_back(OffsetFrom(surface, point).normal);
  }
  return normals;
}

// The angle of an evenly covered arc whose normals spread as much as these.
double ArcOf(const Surface& surface, const Points& points) {
  return std::sqrt(12 * SpreadOf(NormalsAt(surface, points)).variances[2]);
}

// The best that two planes do, with the points parted somewhere in their order.
double RmsOfTwoPlanes(const Points& points) {
  constexpr int kParts = 8;
  double least = HUGE_VAL;
  for (int part = 1; part < kParts; ++part) {
    const auto cut = points.begin() + points.size() * part / kParts;
    double squares = 0;
    for (const Points& side :
         {Points(points.begin(), cut), Points(cut, points.end())}) {
      if (!side.empty()) squares += side.size() * SpreadOf(side).variances[0];
    }
    least = std::min(least, squares);
  }
  // Two planes have six unknowns, and the best of several cuts gains as much.
  return std::sqrt(least / std::max(points.size() - 12.0, 1.0));
}

// Whether the points show a curve, and not an edge or just three scan lines,
// through which some circle always passes.
bool ShowsCurve(const ScoredSurface& curved, Points points, double gain) {
  const Eigen::Vector3d along_arc =
      SpreadOf(NormalsAt(curved.surface, points)).axes.col(2);
  const auto place = [&](const Eigen::Vector3d& point) {
    return along_arc.dot(OffsetFrom(curved.surface, point).normal);
  };
  std::sort(points.begin(), points.end(),
            [&](const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
              return place(a) < place(b);
            });
  std::vector<double> gaps = {0, 0};
  for (std::size_t i = 1; i < points.size(); ++i) {
    gaps.push_back(place(points[i]) - place(points[i - 1]));
  }
  std::sort(gaps.rbegin(), gaps.rend());
  // Four even lines leave two thirds of the arc in their two widest gaps.
  return gaps[0] + gaps[1] < 0.7 * (place(points.back()) - place(points[0])) &&
         RmsOfTwoPlanes(points) >= std::sqrt(gain) * curved.rms;
}

}  // namespace

std::optional<Surface> SimplestSurface(const Points& all_points,
                                       const Points& all_normals,
                                       const std::optional<Surface>& hint,
                                       const ExtractionOptions& options) {
  constexpr std::size_t kEnoughPoints = 250;
  const Points points = Subsample(all_points, kEnoughPoints);
  const Points normals = Subsample(all_normals, kEnoughPoints);
  const auto count = static_cast<double>(points.size());
  const auto score = [&](const Surface& surface) {
    const double spare = std::max(count - DegreesOfFreedom(surface), 1.0);
    return ScoredSurface{
        surface, RmsDistance(surface, points) * std::sqrt(count / spare)};
  };
  const ScoredSurface plane = score(FitPlane(points));
  const Spread spread = SpreadOf(points);
  // With few points a gain comes by chance; this asks for a chi2 of 16 as well.
  const double gain = std::min(options.curved_gain, std::exp(-8 / count));

  ScoredSurface cylinder;
  ScoredSurface sphere;
  ScoredSurface cone;
  const auto try_from = [&](const Surface& start) {
    const double widest = 4 * std::sqrt(12 * spread.variances[2]);
    const bool promising =
        start.size > 0 &&
        RadiusAt(start, spread.centroid) * options.min_arc < widest;
    if (!promising) return;
    const ScoredSurface fit = score(FitSurface(start, points));
    ScoredSurface& best = start.type == ShapeType::kCylinder ? cylinder
                          : start.type == ShapeType::kSphere ? sphere
                                                             : cone;
    if (fit.rms < best.rms && ArcOf(fit.surface, points) >= options.min_arc) {
      best = fit;
    }
  };
  if (hint && hint->IsCurved()) try_from(*hint);
  try_from(GuessRound(ShapeType::kCylinder, points, AxisAcross(normals)));
  try_from(GuessRound(ShapeType::kCylinder, points, spread.axes.col(2)));
  try_from(GuessRound(ShapeType::kSphere, points, Eigen::Vector3d::UnitZ()));
  if (std::min(cylinder.rms, sphere.rms) < plane.rms) {
    try_from(GuessCone(points, normals));
  }
  if (cylinder.rms < plane.rms) try_from(Tapered(cylinder.surface, points));

  // Two scan lines round a cylinder lie on a sphere too, so a tie is no sphere.
  ScoredSurface curved =
      sphere.rms < std::sqrt(gain) * cylinder.rms ? sphere : cylinder;
  const double cone_angle = std::atan(cone.surface.size);
  if (cone.rms < gain * curved.rms && cone_angle >= options.min_cone_angle &&
      cone_angle <= M_PI / 2 - options.min_arc) {
    curved = cone;
  }
  if (!(curved.rms < gain * plane.rms)) return plane.surface;
  if (!ShowsCurve(curved, points, gain)) return std::nullopt;
  return curved.surface;
}

}  // namespace quadopt
