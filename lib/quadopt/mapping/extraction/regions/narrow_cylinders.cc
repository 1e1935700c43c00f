#include "quadopt/mapping/extraction/regions/narrow_cylinders.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/surface_descent.h"

namespace quadopt {
namespace {

constexpr int kTubePoints = 64;

struct ScoredTube {
  Surface surface;
  // 1 for points exactly on it, and 0 for those a tolerance away or more.
  double score = 0;
};

// The best of some circles through three points, across the axis.
ScoredTube BestCircle(const Points& points, const Eigen::Vector3d& axis,
                      double tolerance, double widest, std::mt19937* random) {
  constexpr int kDraws = 20;
  using Column = Eigen::Array<float, Eigen::Dynamic, 1, 0, kTubePoints, 1>;
  const Eigen::Vector3d u_axis = axis.unitOrthogonal();
  const Eigen::Vector3d v_axis = axis.cross(u_axis);
  const auto count = static_cast<int>(points.size());
  Column u(count), v(count);  // In tolerances.
  for (int i = 0; i < count; ++i) {
    const Eigen::Vector3d offset = (points[i] - points[0]) / tolerance;
    u[i] = static_cast<float>(u_axis.dot(offset));
    v[i] = static_cast<float>(v_axis.dot(offset));
  }
  const auto draw = [&] {
    const auto i = static_cast<int>((*random)() % count);
    return Eigen::Vector2f(u[i], v[i]);
  };
  ScoredTube best;
  for (int trial = 0; trial < kDraws; ++trial) {
    const Eigen::Vector2f first = draw();
    const Eigen::Vector2f a = draw() - first;
    const Eigen::Vector2f b = draw() - first;
    const Eigen::Vector2f twist = a.squaredNorm() * b - b.squaredNorm() * a;
    const Eigen::Vector2f to_centre = Eigen::Vector2f(twist.y(), -twist.x()) /
                                      (2 * (a.x() * b.y() - a.y() * b.x()));
    const float radius = to_centre.norm();
    if (!(radius > 1 && radius * tolerance < widest)) continue;
    const Eigen::Vector2f centre = first + to_centre;
    const Column distance =
        ((u - centre.x()).square() + (v - centre.y()).square()).sqrt() - radius;
    const double score = (1 - distance.square()).max(0).mean();
    if (score <= best.score) continue;
    best = {
        {ShapeType::kCylinder,
         points[0] + tolerance * (centre.x() * u_axis + centre.y() * v_axis),
         axis, tolerance * radius},
        score};
  }
  return best;
}

Surface LineThrough(const Points& points, double radius) {
  const Spread spread = SpreadOf(points);
  return {ShapeType::kCylinder, spread.centroid, spread.axes.col(2), radius};
}

bool IsWithin(const Surface& cylinder, const Eigen::Vector3d& point) {
  return cylinder.axis.cross(point - cylinder.origin).squaredNorm() <=
         cylinder.size * cylinder.size;
}

double WidestGap(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  double widest = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    widest = std::max(widest, values[i] - values[i - 1]);
  }
  return widest;
}

// The share of the sideways variance that a bow along the length explains. It
// is high for a piece of one scan line, which has no real width.
double BowShare(const Points& local, double length_variance) {
  double product = 0;
  double bow_squares = 0;
  double side_squares = 0;
  for (const Eigen::Vector3d& point : local) {
    const double bow = point.z() * point.z() - length_variance;
    product += bow * point.x();
    bow_squares += bow * bow;
    side_squares += point.x() * point.x();
  }
  return product * product / (bow_squares * side_squares);
}

// The line that passes within `reach` of most points, as a cylinder of that
// radius.
Surface DensestLine(const Points& points, double reach) {
  const Points ends = Subsample(points, 10);
  const Points sample = Subsample(points, 60);
  const auto count_within = [&](const Surface& line) {
    return std::count_if(
        sample.begin(), sample.end(),
        [&](const Eigen::Vector3d& point) { return IsWithin(line, point); });
  };
  Surface best = LineThrough(points, reach);
  std::ptrdiff_t most = count_within(best);
  const auto all = static_cast<std::ptrdiff_t>(sample.size());
  for (std::size_t i = 0; i < ends.size() && most < all; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Surface line = {ShapeType::kCylinder, ends[i],
                            (ends[j] - ends[i]).normalized(), reach};
      const std::ptrdiff_t count = count_within(line);
      if (count > most) {
        most = count;
        best = line;
      }
    }
  }
  Points inside;
  for (const Eigen::Vector3d& point : points) {
    if (IsWithin(best, point)) inside.push_back(point);
  }
  return inside.size() < 2 ? best : LineThrough(inside, reach);
}

}  // namespace

std::optional<Region> ProposeTube(const ThinnedScan& scan,
                                  const VoxelIds& patch, std::mt19937* random) {
  constexpr double kLeastScore = 0.45;
  constexpr double kLeastInlierShare = 0.6;
  Points normals;
  const Points points = scan.EvenSampleOf(patch, kTubePoints, &normals);
  const Spread spread = SpreadOf(points);
  const double tolerance = scan.voxels[patch[0]].tolerance;
  // A wider circle would take the patch for a sheet, which is not sought here.
  const double widest = 4 * std::sqrt(spread.variances[1]);
  ScoredTube best;
  // Branches hide a stem's direction from both guesses, but most are upright.
  for (const Eigen::Vector3d& axis :
       {Eigen::Vector3d(spread.axes.col(2)), AxisAcross(normals),
        Eigen::Vector3d(Eigen::Vector3d::UnitZ())}) {
    const ScoredTube tube = BestCircle(points, axis, tolerance, widest, random);
    if (tube.score > best.score) best = tube;
  }
  if (best.score < kLeastScore) return std::nullopt;
  Region region = {
      FitSurface(best.surface, points, FitSize::kFree, tolerance / 2), {}};
  if (region.surface.size > widest) return std::nullopt;
  region.voxels = Filtered(patch, [&](int id) {
    const Voxel& voxel = scan.voxels[id];
    return DistanceOf(voxel, region.surface) < voxel.tolerance;
  });
  if (region.voxels.size() < kLeastInlierShare * patch.size()) {
    return std::nullopt;
  }
  return region;
}

std::optional<Region> ProposeThinPole(const ThinnedScan& scan,
                                      const VoxelIds& cluster,
                                      const ExtractionOptions& options) {
  if (!scan.viewpoint ||
      2 * static_cast<int>(cluster.size()) < options.min_voxels) {
    return std::nullopt;
  }
  // Past the radius, as range noise scatters a pole's points in depth.
  const double reach = 1.4 * options.thin_pole_sigmas * scan.noise;
  Region region = {
      DensestLine(scan.Gather(cluster, &Voxel::centroid), reach), {}, true};
  std::size_t just_outside = 0;
  for (const int id : cluster) {
    const double distance =
        OffsetFrom(region.surface, scan.voxels[id].centroid).distance;
    if (distance <= 0) region.voxels.push_back(id);
    just_outside += distance > 0 && distance < reach;
  }
  if (3 * region.voxels.size() < cluster.size() ||
      just_outside > options.max_contact * region.voxels.size()) {
    return std::nullopt;
  }
  const std::optional<Measurement> outline = MeasureOutline(
      scan.PointsOf(region.voxels), *scan.viewpoint, scan.noise, options);
  if (!outline) return std::nullopt;
  region.surface = outline->surface;
  if (Contact(scan, region) > options.max_contact) return std::nullopt;
  region.box = BoxOf(scan, region.voxels);
  return region;
}

std::optional<Measurement> MeasureOutline(const Points& points,
                                          const Eigen::Vector3d& viewpoint,
                                          double noise,
                                          const ExtractionOptions& options) {
  const auto count = static_cast<double>(points.size());
  if (count < 2 * options.min_voxels) return std::nullopt;
  const Surface line = LineThrough(points, 0);
  const Eigen::Vector3d sight = line.origin - viewpoint;
  const Eigen::Vector3d sideways = line.axis.cross(sight).normalized();
  const Eigen::Vector3d away = sideways.cross(line.axis);
  Points local;
  std::vector<double> sides;
  Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d offset = point - line.origin;
    local.emplace_back(sideways.dot(offset), away.dot(offset),
                       line.axis.dot(offset));
    sides.push_back(local.back().x());
    covariance += local.back() * local.back().transpose() / count;
  }
  // Rays fall evenly across the outline. They meet a circle at a mean depth of
  // π/4 of its radius before the centre, with a sigma of 0.22 of it.
  const double radius = std::sqrt(3 * covariance(0, 0));
  const double depth_sigma = std::sqrt(covariance(1, 1));
  const double gap = WidestGap(sides);
  const double slant =
      covariance(0, 1) / std::sqrt(covariance(0, 0) * covariance(1, 1));
  const bool is_pole =
      radius <= options.thin_pole_sigmas * noise &&
      LengthOfVariance(covariance(2, 2)) >= options.min_pole_aspect * radius &&
      depth_sigma <= std::hypot(0.3 * radius, 2.5 * noise) &&
      depth_sigma < 4 * radius && gap < radius && std::abs(slant) < 0.5 &&
      BowShare(local, covariance(2, 2)) < 0.25;
  if (!is_pole) return std::nullopt;

  Measurement result;
  result.surface = {ShapeType::kCylinder,
                    line.origin + M_PI / 4 * radius * away, line.axis, radius};
  // Each point says where the axis is, half in either direction. Where the rays
  // fall in columns, the gap between them blurs the outline for all of them.
  const Eigen::Matrix3d across =
      (Eigen::Matrix3d::Identity() - line.axis * line.axis.transpose()) / 2;
  result.moment.block<3, 3>(0, 0) = across;
  result.moment.block<3, 3>(3, 3) = covariance(2, 2) * across;
  result.moment(6, 6) = 0.25;
  result.points = static_cast<int>(points.size());
  result.rms = std::sqrt((covariance(0, 0) + covariance(1, 1)) / 2);
  result.shared_variance = gap * gap / 12 + std::pow(radius / 10, 2);
  return result;
}

}  // namespace quadopt
