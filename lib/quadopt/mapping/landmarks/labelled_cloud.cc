#include "quadopt/mapping/landmarks/labelled_cloud.h"

#include "quadopt/mapping/landmarks/scan_placement.h"
#include "quadopt/mapping/landmarks/seen_surfaces.h"

namespace quadopt {

LabelledCloud LabelScans(const ScanSequence& sequence, const LandmarkMap& map,
                         const FreeSpace& free_space,
                         const MappingOptions& options,
                         const std::function<void(int, int)>& progress) {
  constexpr double kSpacingShare = 0.003;
  const int count = static_cast<int>(map.scans.size());
  const SeenSurfaces seen(map, 0, count - 1, 1);
  const double gate = std::pow(options.association.match_sigmas, 2);
  const double spacing = options.cloud_spacing > 0 ? options.cloud_spacing
                                                   : kSpacingShare * map.scale;
  CellIndex cubes;
  LabelledCloud merged;
  bool has_intensities = false;
  for (int scan = 0; scan < count; ++scan) {
    const ScanShapes& shapes = map.scans[scan];
    const Rigid3& pose = map.world_from_pose[scan];
    Cloud cloud = ReadScanPoints(sequence, scan);
    KeepPointsIf(
        [&](const Eigen::Vector3d& point) {
          const int known = cubes.size();
          return cubes.Insert(KeyOfPoint(pose * point / spacing)) == known;
        },
        &cloud);
    const std::vector<bool> moved =
        options.keep_moving ? std::vector<bool>(cloud.points.size())
                            : free_space.WhichMoved(scan, cloud.points);
    const PointMatcher matcher(
        seen, shapes.viewpoint ? std::optional(pose * *shapes.viewpoint)
                               : std::nullopt);
    has_intensities |= !cloud.intensities.empty();
    for (std::size_t i = 0; i < cloud.points.size(); ++i) {
      if (moved[i]) continue;
      const PointMatcher::Match match = matcher.Of(pose * cloud.points[i]);
      merged.points.push_back(sequence.scans[scan].world_from_pose *
                              cloud.points[i]);
      merged.landmarks.push_back(match.squared_sigmas <= gate
                                     ? seen.entries()[match.entry].landmark
                                     : LabelledCloud::kNoLandmark);
      merged.intensities.push_back(
          cloud.intensities.empty() ? 0 : cloud.intensities[i]);
    }
    progress(scan + 1, count);
  }
  if (!has_intensities) merged.intensities = {};
  return merged;
}

}  // namespace quadopt
