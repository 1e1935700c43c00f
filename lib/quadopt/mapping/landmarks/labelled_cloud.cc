#include "quadopt/mapping/landmarks/labelled_cloud.h"

#include "quadopt/mapping/landmarks/scan_placement.h"
#include "quadopt/mapping/landmarks/seen_surfaces.h"
#include "quadopt/mapping/points/point_sample.h"

namespace quadopt {

LabelledCloud LabelScans(const ScanSequence& sequence, const LandmarkMap& map,
                         const MappingOptions& options,
                         const std::function<void(int, int)>& progress) {
  constexpr double kSpacingShare = 0.003;
  const int count = static_cast<int>(map.scans.size());
  const SeenSurfaces seen(map, 0, count - 1, 1);
  const double gate = std::pow(options.association.match_sigmas, 2);
  SpacedPoints spaced(options.cloud_spacing > 0 ? options.cloud_spacing
                                                : kSpacingShare * map.scale);
  LabelledCloud merged;
  for (int scan = 0; scan < count; ++scan) {
    const ScanShapes& shapes = map.scans[scan];
    const Rigid3& pose = map.world_from_pose[scan];
    Points points = ReadScanPoints(sequence, scan).points;
    Transform(pose, &points);
    const PointMatcher matcher(
        seen, shapes.viewpoint ? std::optional(pose * *shapes.viewpoint)
                               : std::nullopt);
    for (const Eigen::Vector3d& point : points) {
      if (!spaced.Add(point)) continue;
      const PointMatcher::Match match = matcher.Of(point);
      merged.landmarks.push_back(match.squared_sigmas <= gate
                                     ? seen.entries()[match.entry].landmark
                                     : LabelledCloud::kNoLandmark);
    }
    progress(scan + 1, count);
  }
  merged.points = std::move(spaced).points();
  return merged;
}

}  // namespace quadopt
