#include "quadopt/mapping/extraction/extraction.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/coarse_to_fine.h"
#include "quadopt/mapping/extraction/regions/region_joining.h"
#include "quadopt/mapping/extraction/regions/segmentation.h"
#include "quadopt/mapping/extraction/tiles.h"
#include "quadopt/mapping/extraction/voxels/thinning.h"
#include "quadopt/mapping/extraction/voxels/viewpoint.h"
#include "quadopt/mapping/points/point_sample.h"

namespace quadopt {
namespace {

std::vector<Eigen::Vector3f> OffsetsFrom(const Eigen::Vector3d& centre,
                                         const Points& points) {
  return Mapped(points, [&](const Eigen::Vector3d& point) {
    return Eigen::Vector3f((point - centre).cast<float>());
  });
}

bool IsFewRaysWide(const Points& points) {
  constexpr double kFewRays = 6;
  const Eigen::Vector3d variances = SpreadOf(Subsample(points, 200)).variances;
  return static_cast<double>(points.size()) *
             std::sqrt(variances[1] / variances[2]) <
         kFewRays * kFewRays;
}

PointIds MembersOf(const ThinnedScan& scan, const VoxelIds& voxels) {
  PointIds points;
  for (const int voxel : voxels)
    points.insert(points.end(), scan.members[voxel].begin(),
                  scan.members[voxel].end());
  return points;
}

// `footprints` gets a point of each voxel of each surface, its seams included.
ClaimedSurfaces SegmentByVoxels(const ThinnedScan& scan,
                                const ExtractionOptions& options, unsigned seed,
                                std::vector<PointIds>* footprints) {
  const Segmentation segmentation = SegmentScan(scan, options, seed);
  const std::vector<VoxelIds> inner =
      VoxelsOffSeams(scan, segmentation.regions, options);
  ClaimedSurfaces found;
  for (const VoxelIds& voxels : segmentation.leftovers) {
    if (2 * static_cast<int>(voxels.size()) >= options.min_voxels)
      found.leftovers.push_back(MembersOf(scan, voxels));
  }
  for (std::size_t i = 0; i < inner.size(); ++i) {
    const Region& region = segmentation.regions[i];
    if (!region.by_outline &&
        static_cast<int>(inner[i].size()) < options.min_voxels) {
      found.leftovers.push_back(MembersOf(scan, inner[i]));
      continue;
    }
    found.surfaces.push_back({region.surface, MembersOf(scan, inner[i]),
                              region.by_outline, region.all_round});
    footprints->push_back(Mapped(
        region.voxels, [&](int voxel) { return *scan.members[voxel].first; }));
  }
  return found;
}

ScanShapes ShapesOfOneTile(Cloud cloud, const Rigid3& pose_from_sensor,
                           const ExtractionOptions& options, unsigned seed,
                           bool keep_unexplained) {
  ScanShapes shapes;
  shapes.is_keyframe = true;
  shapes.points = cloud.points.size();
  const ThinnedScan scan = Thin(std::move(cloud), options);
  if (scan.voxels.empty()) return shapes;
  if (scan.viewpoint) shapes.viewpoint = pose_from_sensor * *scan.viewpoint;
  shapes.centre = pose_from_sensor * scan.centre;
  shapes.scale = scan.scale;
  shapes.noise = scan.noise;
  const ScanShapes from_all_round = WithoutViewpoint(shapes);
  const auto in_pose = [&](const PointIds& ids) {
    Points points = Mapped(ids, [&](int id) { return scan.points[id]; });
    Transform(pose_from_sensor, &points);
    return points;
  };

  std::vector<PointIds> footprints;
  ClaimedSurfaces found =
      HasFinerDetail(scan) ? SegmentCoarseToFine(scan, options, seed)
                           : SegmentByVoxels(scan, options, seed, &footprints);
  for (std::size_t i = 0; i < found.surfaces.size(); ++i) {
    ClaimedSurface& shape = found.surfaces[i];
    const Points points = in_pose(shape.points);
    std::optional<Segment> segment =
        shape.by_outline
            ? MeasureOutlineSegment(points, shapes, options)
            : MeasureSegment(
                  pose_from_sensor * shape.surface, points, FitSize::kFree,
                  shape.all_round ? from_all_round : shapes, options);
    if (!segment) {
      found.leftovers.push_back(std::move(shape.points));
      continue;
    }
    SetFootprint(footprints.empty() ? points : in_pose(footprints[i]),
                 scan.scale, &*segment);
    if (keep_unexplained && IsFewRaysWide(points))
      segment->doubtful_points = OffsetsFrom(shapes.centre, points);
    shapes.segments.push_back(std::move(*segment));
  }

  constexpr std::size_t kEnoughFragments = 50;
  SortByFallingKey([](const PointIds& ids) { return ids.size(); },
                   &found.leftovers);
  Points unexplained;
  for (const PointIds& ids : found.leftovers) {
    Points points = in_pose(ids);
    if (shapes.fragments.size() < kEnoughFragments &&
        2 * static_cast<int>(ids.size()) >= options.min_voxels)
      shapes.fragments.emplace_back(points);
    if (keep_unexplained) AppendAll(&points, &unexplained);
  }
  constexpr std::size_t kEnoughUnexplained = 150000;
  for (double cell = scan.voxel_size / 4;
       unexplained.size() > kEnoughUnexplained; cell *= M_SQRT2)
    unexplained = OnePerCell(unexplained, cell);
  shapes.unexplained = OffsetsFrom(shapes.centre, unexplained);
  return shapes;
}

// The mapper joins the pieces of a shape that lies in several tiles.
ScanShapes ShapesOfTiles(Cloud cloud, const Rigid3& pose_from_sensor,
                         const ExtractionOptions& options, unsigned seed) {
  ScanShapes whole;
  whole.is_keyframe = true;
  whole.points = cloud.points.size();
  whole.centre = pose_from_sensor * VantageOfMerged(cloud).centre;
  std::vector<double> scales;
  std::vector<double> noises;
  Points points = std::move(cloud.points);
  cloud = {};
  ForEachTile(std::move(points), options.points_in_a_tile, [&](Points own) {
    // From nowhere near, so that it counts as merged too.
    ScanShapes tile = ShapesOfOneTile(
        {std::move(own), Eigen::Vector3d::Constant(1e3 * kMaxCloudCoordinate)},
        pose_from_sensor, options, seed, false);
    AppendAll(&tile.segments, &whole.segments);
    scales.push_back(tile.scale);
    noises.push_back(tile.noise);
  });
  whole.scale = Median(std::move(scales));
  whole.noise = Median(std::move(noises));
  return whole;
}

}  // namespace

ScanShapes ExtractShapes(Cloud cloud, const Rigid3& pose_from_sensor,
                         const ExtractionOptions& options, unsigned seed,
                         bool keep_unexplained) {
  const bool needs_tiles =
      cloud.points.size() >
          static_cast<std::size_t>(options.points_in_a_tile) &&
      !VantageOf(cloud, options).viewpoint;
  ScanShapes shapes =
      needs_tiles
          ? ShapesOfTiles(std::move(cloud), pose_from_sensor, options, seed)
          : ShapesOfOneTile(std::move(cloud), pose_from_sensor, options, seed,
                            keep_unexplained);
  SortByFallingKey([](const Segment& one) { return one.fit.points; },
                   &shapes.segments);
  if (options.max_shapes > 0) {
    shapes.left_out = std::max(
        static_cast<int>(shapes.segments.size()) - options.max_shapes, 0);
    shapes.segments.resize(shapes.segments.size() - shapes.left_out);
  }
  shapes.segments.shrink_to_fit();
  return shapes;
}

}  // namespace quadopt
