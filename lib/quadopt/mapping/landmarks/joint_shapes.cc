#include "quadopt/mapping/landmarks/joint_shapes.h"

#include <algorithm>
#include <map>

#include "quadopt/mapping/extraction/coarse_to_fine.h"
#include "quadopt/mapping/extraction/voxels/thinning.h"

namespace quadopt {

void AddJointShapes(const MappingOptions& options, LandmarkMap* map) {
  ThinnedScan merged;
  std::vector<std::pair<int, int>> sources;  // Each point's scan and segment.
  std::vector<double> noises;
  for (int i = 0; i < static_cast<int>(map->scans.size()); ++i) {
    ScanShapes& scan = map->scans[i];
    if (scan.noise > 0) noises.push_back(scan.noise);
    const auto add = [&](std::vector<Eigen::Vector3f>* offsets, int segment) {
      for (const Eigen::Vector3f& offset : std::exchange(*offsets, {})) {
        merged.points.push_back(map->world_from_pose[i] *
                                (scan.centre + offset.cast<double>()));
      }
      sources.resize(merged.points.size(), {i, segment});
    };
    add(&scan.unexplained, -1);
    for (int j = 0; j < static_cast<int>(scan.segments.size()); ++j)
      add(&scan.segments[j].doubtful_points, j);
  }
  if (noises.empty() || merged.points.empty()) return;
  merged.centre = merged.points[0];
  merged.scale = map->scale;
  merged.voxel_size = options.extraction.voxel_share * map->scale;
  merged.noise = Median(std::move(noises));
  ThinAsGiven(1, options.extraction, &merged);
  std::map<std::pair<int, int>, int> taken;
  for (const ClaimedSurface& shape :
       SegmentCoarseToFine(merged, options.extraction,
                           static_cast<unsigned>(options.seed))
           .surfaces) {
    std::vector<int> counts(map->scans.size(), 0);
    for (const int point : shape.points) ++counts[sources[point].first];
    const auto owner = static_cast<int>(
        std::max_element(counts.begin(), counts.end()) - counts.begin());
    const Rigid3 pose_from_world = Inverse(map->world_from_pose[owner]);
    const Points points = Mapped(shape.points, [&](int point) {
      return Eigen::Vector3d(pose_from_world * merged.points[point]);
    });
    ScanShapes& scan = map->scans[owner];
    std::optional<Segment> segment =
        MeasureSegment(pose_from_world * shape.surface, points, FitSize::kFree,
                       WithoutViewpoint(scan), options.extraction);
    // Scans that disagree by more than their noise blur what they share.
    if (!segment || segment->fit.rms > 2 * merged.noise) continue;
    for (const int point : shape.points) ++taken[sources[point]];
    SetFootprint(points, scan.scale, &*segment);
    scan.segments.push_back(std::move(*segment));
    map->AddLandmark({owner, static_cast<int>(scan.segments.size()) - 1});
  }
  const auto is_replaced = [&](const View& view) {
    return 2 * taken[{view.scan, view.segment}] >
           map->SegmentOf(view).fit.points;
  };
  for (MapLandmark& landmark : map->landmarks)
    DropIf(is_replaced, &landmark.views);
  map->Reindex();
}

}  // namespace quadopt
