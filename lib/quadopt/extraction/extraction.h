#pragma once

#include <optional>
#include <vector>

#include "quadopt/clouds/cloud.h"
#include "quadopt/extraction/extraction_options.h"
#include "quadopt/extraction/surface_fit.h"

namespace quadopt {

// A few points that stand for a part of a scan once the scan is gone.
class PointSample {
 public:
  static constexpr std::size_t kMaxPoints = 40;

  PointSample() = default;
  explicit PointSample(const Points& points);

  const Eigen::Vector3d& centroid() const { return centroid_; }
  Points In(const Rigid3& frame_from_pose) const;

 private:
  Eigen::Vector3d centroid_ = Eigen::Vector3d::Zero();
  std::vector<Eigen::Vector3f> offsets_;
};

struct Segment {
  Measurement fit;  // A plane's outside is the side that was seen.
  PointSample sample;
  bool from_outside = true;
  double range = 0;
  // What an error floor is a share of: the range, for a segment with 1% of its
  // scan's points. A larger one spans more of a wall's bumps and of a sweep's
  // distortion, so some of those do cancel, though far more slowly than noise.
  double floor_length = 0;
  // How much worse than the usual its scan has proved; multiplies the floor.
  double distortion = 1;
};

// All that is kept of a scan, in the frame of its pose. Its size is bounded,
// however many points the scan had.
struct ScanShapes {
  std::vector<Segment> segments;  // The largest first.
  // Small clusters that could not tell their own shape, but may yet prove to be
  // a glimpse of one in the map.
  std::vector<PointSample> fragments;
  std::optional<Eigen::Vector3d> viewpoint;
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  double scale = 0;
  double noise = 0;
  std::size_t points = 0;
};

// The same cloud, options and seed give the same shapes.
ScanShapes ExtractShapes(Cloud cloud, const Rigid3& pose_from_sensor,
                         const ExtractionOptions& options, unsigned seed);

// Measures `points` of a scan as the surface that `start` is near. Empty if
// they leave it so uncertain that no information matrix could describe the fit.
std::optional<Segment> MeasureSegment(const Surface& start,
                                      const Points& points, FitSize size,
                                      const ScanShapes& scan,
                                      const ExtractionOptions& options);

}  // namespace quadopt
