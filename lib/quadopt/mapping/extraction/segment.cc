#include "quadopt/mapping/extraction/segment.h"

#include <algorithm>

#include "quadopt/mapping/extraction/extent.h"
#include "quadopt/mapping/extraction/regions/narrow_cylinders.h"

namespace quadopt {
namespace {

Scatter ScatterOf(const Measurement& fit, const Points& points,
                  const Points& sample) {
  constexpr double kStraySigmas = 5;
  constexpr int kStretches = 8;
  const Spread spread = SpreadOf(sample);
  const Eigen::Vector3d along = spread.axes.col(2) * kStretches /
                                (LengthOfVariance(spread.variances[2]) + 1e-12);
  Scatter scatter = {0, 0, {sample[0], sample[0]}};
  Eigen::Array<double, kStretches, 2> stretches;  // Sums, and their counts.
  stretches.setZero();
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  double squares = 0;
  for (const Eigen::Vector3d& point : points) {
    const double distance = OffsetFrom(fit.surface, point).distance;
    if (std::abs(distance) > kStraySigmas * fit.rms) continue;
    ++scatter.points;
    squares += distance * distance;
    if (distance < lowest) lowest = distance, scatter.extremes[0] = point;
    if (distance > highest) highest = distance, scatter.extremes[1] = point;
    const auto stretch = static_cast<int>(
        std::clamp(along.dot(point - spread.centroid) + kStretches / 2.0, 0.0,
                   kStretches - 1.0));
    stretches.row(stretch) += Eigen::Array2d(distance, 1).transpose();
  }
  const double count = std::max(scatter.points, 1);
  scatter.rms = std::sqrt(squares / count);
  scatter.bump_variance =
      (stretches.col(0).square() / stretches.col(1).max(1)).sum() / count;
  return scatter;
}

Segment SegmentOf(const Measurement& fit, const Points& points,
                  const ScanShapes& scan) {
  Segment segment;
  segment.fit = fit;
  segment.sample = PointSample(points);
  double facing = 0;
  const Points sample = segment.sample.In({});
  for (const Eigen::Vector3d& point : sample) {
    facing += OffsetFrom(fit.surface, point).normal.dot(scan.centre - point);
    segment.range += (point - scan.centre).norm() / sample.size();
  }
  segment.floor_length =
      segment.range * std::cbrt(0.01 * scan.points / fit.points);
  segment.from_outside = !scan.viewpoint || facing >= 0;
  segment.scatter = ScatterOf(fit, points, sample);
  return segment;
}

// Four points wide, even in the sparsest fifth of the area.
double CellForDensity(const Points& points, double trial_cell) {
  CellIndex cells;
  std::vector<double> counts;
  for (const Eigen::Vector3d& point : points) {
    const std::size_t cell =
        cells.Insert(KeyOfPoint((point - points[0]) / trial_cell));
    counts.resize(std::max(counts.size(), cell + 1));
    ++counts[cell];
  }
  return 4 * trial_cell / std::sqrt(Quantile(std::move(counts), 0.2));
}

bool IsWellDetermined(const Measurement& fit, const Eigen::Vector3d& centroid,
                      const ExtractionOptions& options) {
  const Matrix7d covariance = NoiseCovariance(fit);
  const double angle_sigma =
      std::sqrt(covariance.diagonal().segment<3>(3).sum());
  if (!(angle_sigma <= options.max_angle_sigma)) return false;
  if (!fit.surface.IsCurved()) return true;
  const double radius = RadiusAt(fit.surface, centroid);
  const double shift_sigma = std::sqrt(covariance.diagonal().head<3>().sum());
  return std::sqrt(covariance(6, 6)) <=
             options.max_size_sigma_share * fit.surface.size &&
         shift_sigma <= 2 * options.max_size_sigma_share * radius &&
         radius > 2 * fit.rms;
}

}  // namespace

std::optional<Segment> MeasureSegment(const Surface& start,
                                      const Points& points, FitSize size,
                                      const ScanShapes& scan,
                                      const ExtractionOptions& options) {
  const Points sample = Subsample(points, 250);
  Surface surface = FitSurface(start, sample, size);
  const Eigen::Vector3d eye = scan.viewpoint.value_or(Eigen::Vector3d::Zero());
  if (!surface.IsCurved() && OffsetFrom(surface, eye).distance < 0) {
    surface.axis *= -1;
  }
  std::optional<Measurement> fit =
      Measure(surface, points, scan.viewpoint, size);
  // Exact points on a line would pass for a perfectly known plane.
  constexpr double kRoundingShare = 1e-6;
  if (fit) fit->rms = std::max(fit->rms, kRoundingShare * scan.scale);
  if (!fit || !IsWellDetermined(*fit, CentroidOf(sample), options))
    return std::nullopt;
  return SegmentOf(*fit, points, scan);
}

std::optional<Segment> MeasureOutlineSegment(const Points& points,
                                             const ScanShapes& scan,
                                             const ExtractionOptions& options) {
  const std::optional<Measurement> fit =
      MeasureOutline(points, scan.centre, scan.noise, options);
  if (!fit) return std::nullopt;
  Segment segment = SegmentOf(*fit, points, scan);
  segment.from_outside = true;
  return segment;
}

void SetFootprint(const Points& points, double scale, Segment* segment) {
  const Surface& surface = segment->fit.surface;
  const double usual = FootprintSpacing(points, scale);
  // A merged cloud's scale grows with the site, and its doors do not.
  if (!surface.IsCurved()) segment->widest_cell = CellForDensity(points, usual);
  // The outline's own grid will lie otherwise, so a dense one must be finer.
  const Points spaced =
      FootprintOn(surface, points, std::min(usual, segment->widest_cell / 2));
  segment->footprint = PointSample(spaced, spaced.size());
}

ScanShapes WithoutViewpoint(const ScanShapes& scan) {
  ScanShapes bare;
  bare.centre = scan.centre;
  bare.scale = scan.scale;
  bare.noise = scan.noise;
  bare.points = scan.points;
  return bare;
}

}  // namespace quadopt
