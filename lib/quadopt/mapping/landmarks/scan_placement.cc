#include "quadopt/mapping/landmarks/scan_placement.h"

#include <algorithm>

#include "quadopt/base/parallel_jobs.h"
#include "quadopt/mapping/landmarks/seen_surfaces.h"

namespace quadopt {
namespace {

// The scans from one keyframe to the next, or to the end.
struct Stretch {
  int keyframe = 0;
  int end = 0;
  // The scans whose landmarks it may see.
  int first_near = 0;
  int last_near = 0;
};

struct PlacedScan {
  Rigid3 world_from_pose;
  ScanShapes shapes;
  std::vector<int> landmarks;  // One for each segment.
  bool is_lost = false;
};

std::vector<Stretch> StretchesOf(const LandmarkMap& map) {
  const int count = static_cast<int>(map.scans.size());
  const std::vector<int> keyframes =
      ScanIndices(map.scans, /*are_keyframes=*/true);
  const auto keyframe = [&](std::size_t i) {
    return i < keyframes.size() ? keyframes[i] : count;
  };
  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < keyframes.size(); ++i) {
    if (keyframe(i + 1) == keyframes[i] + 1) continue;
    stretches.push_back({keyframes[i], keyframe(i + 1),
                         keyframes[i == 0 ? 0 : i - 1], keyframe(i + 2)});
  }
  return stretches;
}

class StretchPlacer {
 public:
  StretchPlacer(const LandmarkMap& map, const Stretch& stretch, int min_views,
                const MappingOptions& options)
      : map_(map),
        options_(options),
        reference_(
            map.scans[map.scans[stretch.keyframe].viewpoint ||
                              stretch.end == static_cast<int>(map.scans.size())
                          ? stretch.keyframe
                          : stretch.end]),
        seen_(map, stretch.first_near, stretch.last_near, min_views),
        gate_(std::pow(options.association.match_sigmas, 2)),
        expected_share_(std::min(ExplainedShare(stretch.keyframe),
                                 ExplainedShare(stretch.end))) {}

  PlacedScan Place(int scan, const Cloud& cloud) const {
    constexpr double kLeastOfExpected = 0.75;
    PlacedScan placed;
    ScanShapes& shapes = placed.shapes;
    shapes.points = cloud.points.size();
    shapes.viewpoint = shapes.centre = cloud.viewpoint;
    shapes.scale = reference_.scale;
    shapes.noise = reference_.noise;
    // A merged cloud has no side from which its points could be told apart.
    placed.is_lost = cloud.points.empty() || !reference_.viewpoint;
    if (placed.is_lost) return placed;
    placed.world_from_pose = map_.world_from_pose[scan];
    placed.is_lost = MeasureViews(cloud, &placed) <=
                     kLeastOfExpected * expected_share_ * shapes.points;
    return placed;
  }

 private:
  double ExplainedShare(int keyframe) const {
    if (keyframe == static_cast<int>(map_.scans.size()) ||
        map_.scans[keyframe].points == 0) {
      return 1;
    }
    double points = 0;
    for (const SeenSurfaces::Entry& entry : seen_.entries()) {
      for (const View& view : map_.landmarks[entry.landmark].views) {
        if (view.scan == keyframe) points += map_.SegmentOf(view).fit.points;
      }
    }
    return points / map_.scans[keyframe].points;
  }

  // Returns how many points lie on a surface.
  double MeasureViews(const Cloud& cloud, PlacedScan* placed) const {
    const Rigid3& pose = placed->world_from_pose;
    const PointMatcher matcher(seen_, pose * cloud.viewpoint);
    const Eigen::Matrix3d rotation = pose.rotation.matrix();
    std::vector<Points> hits(seen_.entries().size());
    std::vector<std::size_t> near_misses(hits.size());
    double explained = 0;
    for (const Eigen::Vector3d& point : cloud.points) {
      const PointMatcher::Match match =
          matcher.Of(rotation * point + pose.translation);
      if (match.squared_sigmas > gate_) {
        if (match.squared_sigmas < 4 * gate_) ++near_misses[match.entry];
        continue;
      }
      ++explained;
      // Where two surfaces meet, a point may be of either.
      if (match.squared_sigmas_to_next > gate_)
        hits[match.entry].push_back(point);
    }
    for (std::size_t i = 0; i < hits.size(); ++i) {
      // A slice through something else has as many points just beside it.
      if (static_cast<int>(hits[i].size()) < options_.extraction.min_voxels ||
          3 * near_misses[i] > hits[i].size()) {
        continue;
      }
      const SeenSurfaces::Entry& entry = seen_.entries()[i];
      if (auto segment = MeasureView(entry, hits[i], *placed)) {
        placed->shapes.segments.push_back(std::move(*segment));
        placed->landmarks.push_back(entry.landmark);
      }
    }
    return explained;
  }

  std::optional<Segment> MeasureView(const SeenSurfaces::Entry& entry,
                                     const Points& points,
                                     const PlacedScan& placed) const {
    const ExtractionOptions& extraction = options_.extraction;
    const Surface expected = Inverse(placed.world_from_pose) * entry.surface;
    const auto agrees = [&](const Segment& segment) {
      const Measurement& fit = segment.fit;
      const Vector7d error = StepBetween(fit.surface, expected);
      const double sigma =
          std::hypot(entry.sigma, entry.error_floor * segment.range);
      return segment.from_outside == entry.from_outside &&
             error.segment<3>(3).norm() < 3 * extraction.max_angle_sigma &&
             fit.rms < 1.5 * sigma &&
             error.dot(fit.moment * error) < gate_ * sigma * sigma;
    };
    std::optional<Segment> segment =
        entry.by_outline
            ? MeasureOutlineSegment(points, placed.shapes, extraction)
            : MeasureSegment(expected, points, FitSize::kFree, placed.shapes,
                             extraction);
    if (!segment && expected.IsCurved()) {
      segment = MeasureSegment(expected, points, FitSize::kHeld, placed.shapes,
                               extraction);
    }
    return segment && agrees(*segment) ? segment : std::nullopt;
  }

  const LandmarkMap& map_;
  const MappingOptions& options_;
  // Gives the scale and noise: a keyframe beside it, not empty if possible.
  const ScanShapes& reference_;
  const SeenSurfaces seen_;
  const double gate_;
  const double expected_share_;  // Of a scan's points, on the surfaces.
};

}  // namespace

Cloud ReadScanPoints(const ScanSequence& sequence, int scan) {
  Cloud cloud = ReadScan(sequence.scans[scan]);
  Transform(sequence.pose_from_sensor, &cloud.points);
  cloud.viewpoint = sequence.pose_from_sensor * cloud.viewpoint;
  return cloud;
}

std::vector<int> PlaceScans(const ScanSequence& sequence, int min_views,
                            const MappingOptions& options,
                            const std::function<void(int, int)>& progress,
                            LandmarkMap* map) {
  const std::vector<Stretch> stretches = StretchesOf(*map);
  const int count = static_cast<int>(stretches.size());
  std::vector<PlacedScan> placed(map->scans.size());
  RunJobs(
      count, options.threads,
      [&](int job) {
        const Stretch& stretch = stretches[job];
        const StretchPlacer placer(*map, stretch, min_views, options);
        for (int scan = stretch.keyframe + 1; scan < stretch.end; ++scan) {
          placed[scan] = placer.Place(scan, ReadScanPoints(sequence, scan));
        }
      },
      [&](int done) { progress(done, count); });

  std::vector<int> lost;
  for (const int scan : ScanIndices(map->scans, /*are_keyframes=*/false)) {
    PlacedScan& result = placed[scan];
    if (result.is_lost) {
      lost.push_back(scan);
      continue;
    }
    map->scans[scan] = std::move(result.shapes);
    for (int i = 0; i < static_cast<int>(result.landmarks.size()); ++i) {
      map->Attach({scan, i}, result.landmarks[i]);
    }
  }
  return lost;
}

}  // namespace quadopt
