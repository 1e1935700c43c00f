#include "quadopt/extraction/extraction.h"

#include <algorithm>

#include "quadopt/extraction/segmentation.h"
#include "quadopt/extraction/thin_pole.h"
#include "quadopt/extraction/thinned_scan.h"

namespace quadopt {
namespace {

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
  return segment;
}

std::optional<Segment> OutlineSegment(const Points& points,
                                      const ScanShapes& scan,
                                      const ExtractionOptions& options) {
  const std::optional<Measurement> fit =
      MeasureOutline(points, scan.centre, scan.noise, options);
  if (!fit) return std::nullopt;
  Segment segment = SegmentOf(*fit, points, scan);
  segment.from_outside = true;
  return segment;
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

PointSample::PointSample(const Points& points) : centroid_(CentroidOf(points)) {
  const Points chosen = Subsample(points, kMaxPoints);
  offsets_.reserve(chosen.size());
  for (const Eigen::Vector3d& point : chosen) {
    offsets_.emplace_back((point - centroid_).cast<float>());
  }
}

Points PointSample::In(const Rigid3& frame_from_pose) const {
  const Eigen::Matrix3d rotation = frame_from_pose.rotation.matrix();
  const Eigen::Vector3d centroid = frame_from_pose * centroid_;
  Points points;
  points.reserve(offsets_.size());
  for (const Eigen::Vector3f& offset : offsets_) {
    points.emplace_back(centroid + rotation * offset.cast<double>());
  }
  return points;
}

std::optional<Segment> MeasureSegment(const Surface& start,
                                      const Points& points, FitSize size,
                                      const ScanShapes& scan,
                                      const ExtractionOptions& options) {
  Surface surface = FitSurface(start, Subsample(points, 500), size);
  const Eigen::Vector3d eye = scan.viewpoint.value_or(Eigen::Vector3d::Zero());
  if (!surface.IsCurved() && OffsetFrom(surface, eye).distance < 0) {
    surface.axis *= -1;
  }
  std::optional<Measurement> fit =
      Measure(surface, points, scan.viewpoint, size);
  // Exact points on a line would pass for a perfectly known plane.
  constexpr double kRoundingShare = 1e-6;
  if (fit) fit->rms = std::max(fit->rms, kRoundingShare * scan.scale);
  if (!fit || !IsWellDetermined(*fit, CentroidOf(points), options))
    return std::nullopt;
  return SegmentOf(*fit, points, scan);
}

ScanShapes ExtractShapes(Cloud cloud, const Rigid3& pose_from_sensor,
                         const ExtractionOptions& options, unsigned seed) {
  ScanShapes shapes;
  shapes.points = cloud.points.size();
  const ThinnedScan scan = Thin(std::move(cloud), options);
  if (scan.voxels.empty()) return shapes;
  if (scan.viewpoint) shapes.viewpoint = pose_from_sensor * *scan.viewpoint;
  shapes.centre = pose_from_sensor * scan.centre;
  shapes.scale = scan.scale;
  shapes.noise = scan.noise;
  const auto points_in_pose = [&](const std::vector<int>& voxels) {
    Points points = scan.PointsOf(voxels);
    for (Eigen::Vector3d& point : points) point = pose_from_sensor * point;
    return points;
  };

  Segmentation segmentation = SegmentScan(scan, options, seed);
  for (const Region& region : segmentation.regions) {
    const Points points = points_in_pose(region.voxels);
    std::optional<Segment> segment =
        region.by_outline
            ? OutlineSegment(points, shapes, options)
            : MeasureSegment(pose_from_sensor * region.surface, points,
                             FitSize::kFree, shapes, options);
    if (segment) {
      shapes.segments.push_back(std::move(*segment));
    } else {
      segmentation.leftovers.push_back(region.voxels);
    }
  }
  std::stable_sort(shapes.segments.begin(), shapes.segments.end(),
                   [](const Segment& a, const Segment& b) {
                     return a.fit.points > b.fit.points;
                   });
  const auto limit = static_cast<std::size_t>(options.max_shapes);
  shapes.segments.resize(std::min(shapes.segments.size(), limit));
  shapes.segments.shrink_to_fit();

  std::vector<std::vector<int>>& leftovers = segmentation.leftovers;
  std::stable_sort(
      leftovers.begin(), leftovers.end(),
      [](const auto& a, const auto& b) { return a.size() > b.size(); });
  for (const std::vector<int>& voxels : leftovers) {
    if (shapes.fragments.size() == limit / 2) break;
    if (2 * static_cast<int>(voxels.size()) < options.min_voxels) break;
    shapes.fragments.emplace_back(points_in_pose(voxels));
  }
  return shapes;
}

}  // namespace quadopt
