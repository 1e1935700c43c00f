#include "quadopt/mapping/extraction/extraction.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/extent.h"
#include "quadopt/mapping/extraction/regions/narrow_cylinders.h"
#include "quadopt/mapping/extraction/regions/region_joining.h"
#include "quadopt/mapping/extraction/regions/segmentation.h"
#include "quadopt/mapping/extraction/voxels/thinning.h"
#include "quadopt/mapping/points/point_sample.h"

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

PointSample FootprintOf(const Points& points, double scale) {
  const Points spaced = OnePerCell(points, FootprintSpacing(points, scale));
  return PointSample(spaced, spaced.size());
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

ScanShapes ExtractShapes(Cloud cloud, const Rigid3& pose_from_sensor,
                         const ExtractionOptions& options, unsigned seed) {
  ScanShapes shapes;
  shapes.is_keyframe = true;
  shapes.points = cloud.points.size();
  const ThinnedScan scan = Thin(std::move(cloud), options);
  if (scan.voxels.empty()) return shapes;
  if (scan.viewpoint) shapes.viewpoint = pose_from_sensor * *scan.viewpoint;
  shapes.centre = pose_from_sensor * scan.centre;
  shapes.scale = scan.scale;
  shapes.noise = scan.noise;
  ScanShapes from_all_round = shapes;
  from_all_round.viewpoint.reset();
  const auto in_pose = [&](Points points) {
    Transform(pose_from_sensor, &points);
    return points;
  };

  Segmentation segmentation = SegmentScan(scan, options, seed);
  const std::vector<VoxelIds> inner =
      VoxelsOffSeams(scan, segmentation.regions, options);
  for (std::size_t i = 0; i < inner.size(); ++i) {
    const Region& region = segmentation.regions[i];
    const Points points = in_pose(scan.PointsOf(inner[i]));
    std::optional<Segment> segment;
    if (region.by_outline) {
      segment = MeasureOutlineSegment(points, shapes, options);
    } else if (static_cast<int>(inner[i].size()) >= options.min_voxels) {
      segment = MeasureSegment(
          pose_from_sensor * region.surface, points, FitSize::kFree,
          region.all_round ? from_all_round : shapes, options);
    }
    if (!segment) {
      segmentation.leftovers.push_back(inner[i]);
      continue;
    }
    segment->footprint = FootprintOf(
        in_pose(scan.Gather(region.voxels, &Voxel::centroid)), scan.scale);
    shapes.segments.push_back(std::move(*segment));
  }
  SortByFallingKey([](const Segment& one) { return one.fit.points; },
                   &shapes.segments);
  const auto limit = static_cast<std::size_t>(options.max_shapes);
  shapes.segments.resize(std::min(shapes.segments.size(), limit));
  shapes.segments.shrink_to_fit();

  SortByFallingKey([](const VoxelIds& ids) { return ids.size(); },
                   &segmentation.leftovers);
  for (const VoxelIds& voxels : segmentation.leftovers) {
    if (shapes.fragments.size() == limit / 2) break;
    if (2 * static_cast<int>(voxels.size()) < options.min_voxels) break;
    shapes.fragments.emplace_back(in_pose(scan.PointsOf(voxels)));
  }
  return shapes;
}

}  // namespace quadopt
