#pragma once

#include <unordered_map>
#include <vector>

#include "quadopt/clouds/cell_index.h"
#include "quadopt/mapping/extraction/extraction.h"
#include "quadopt/mapping/mapping_options.h"

namespace quadopt {

// Of the scans that are keyframes, or of the others.
std::vector<int> ScanIndices(const std::vector<ScanShapes>& scans,
                             bool are_keyframes);

// A segment of a scan, as an observation of a landmark.
struct View {
  int scan = 0;
  int segment = 0;
  double inflation = 1;  // Of its variance, for a view that fits badly.
};

struct MapLandmark {
  Surface surface;  // In the world.
  bool from_outside = true;
  std::vector<View> views;  // Empty once it has been merged away.
  Eigen::AlignedBox3d box;  // Of what has been seen of it.
  // The error that does not average out over a view's points, per metre of
  // range.
  double error_floor = 0;

  int NumScans() const;
};

// The variance of each mode of a segment's fit: see Measurement.
double VarianceOf(const Segment& segment, double error_floor);

// How a step of the pose moves a landmark that the pose sees at `origin`.
Eigen::Matrix<double, 7, 6> StepFromPoseStep(const Eigen::Vector3d& origin);

// The scans' poses and the landmarks, with an index of where those were seen.
class LandmarkMap {
 public:
  LandmarkMap(std::vector<ScanShapes> scans, const AssociationOptions& options);

  const Segment& SegmentOf(const View& view) const {
    return scans[view.scan].segments[view.segment];
  }
  Points PointsInWorld(const View& view) const {
    return SegmentOf(view).sample.In(world_from_pose[view.scan]);
  }

  // The landmarks that were seen within reach of the points.
  std::vector<int> Near(const Points& points_in_world) const;

  // Whether the view is of the landmark's type and sees the same side of it,
  // which tells the two faces of a wall apart.
  bool CouldBe(const View& view, const MapLandmark& landmark) const;

  // The step, in the pose's frame, from what was seen to `surface_in_world`.
  Vector7d Error(const View& view, const Surface& surface_in_world) const;
  // The mean squared distance between those two, over the view's points.
  double SquaredGap(const View& view, const Surface& surface_in_world) const;
  // How far a view may lie from its landmark before the poses are solved.
  double MatchSigma(int scan, double range) const;

  // The surface that suits the landmark's views best, at the present poses.
  Surface Fused(const MapLandmark& landmark) const;

  void AddLandmark(const View& view);  // With that as its one view.
  void Attach(const View& view, int landmark);
  // Drops landmarks that have no views, which renumbers the others.
  void Reindex();

  std::vector<ScanShapes> scans;
  std::vector<Rigid3> world_from_pose;
  std::vector<MapLandmark> landmarks;
  double scale = 1;        // The scans' median.
  double error_floor = 0;  // What is typical of the landmarks.
  double match_share = 0;  // Of the range, in MatchSigma.

 private:
  void Index(const View& view, int landmark);

  AssociationOptions options_;
  double cell_size_ = 1;
  std::unordered_map<GridCell, std::vector<int>, GridCellHash> cells_;
};

}  // namespace quadopt
