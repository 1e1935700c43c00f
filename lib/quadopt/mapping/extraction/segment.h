#pragma once

#include <array>
#include <optional>
#include <vector>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/surface_fit.h"
#include "quadopt/mapping/points/point_sample.h"

namespace quadopt {

// How far a segment's points lie off its fit, strays aside.
struct Scatter {
  int points = 0;
  double rms = 0;
  std::array<Eigen::Vector3d, 2> extremes;  // The farthest inside and outside.
  // Of the part of the distances that whole stretches of it share, which more
  // points would not average out.
  double bump_variance = 0;
};

struct Segment {
  Measurement fit;  // A plane's outside is the side that was seen.
  PointSample sample;
  // Evenly spaced over all that was seen of it. Empty unless extraction found
  // it.
  PointSample footprint;
  double widest_cell =
      HUGE_VAL;  // For an outline that does its points justice.
  bool from_outside = true;
  double range = 0;
  // What an error floor is a share of: the range, for a segment with 1% of its
  // scan's points. A larger one spans more of a wall's bumps and of a sweep's
  // distortion, so some of those do cancel, though far more slowly than noise.
  double floor_length = 0;
  // How much worse than the usual its scan has proved; multiplies the floor.
  double distortion = 1;
  Scatter scatter;
  // From its scan's centre, if it is so few rays wide that several scans
  // together may show it to be something else.
  std::vector<Eigen::Vector3f> doubtful_points;

  // What is known of the area that it covers.
  const PointSample& Area() const {
    return footprint.empty() ? sample : footprint;
  }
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
  bool is_keyframe = false;  // Whether its shapes were sought in it alone.
  int left_out = 0;          // Segments beyond `max_shapes`.
  // From `centre`: the points on no segment, thinned if they are very many.
  std::vector<Eigen::Vector3f> unexplained;
};

// Measures `points` of a scan as the surface that `start` is near. Empty if
// they leave it so uncertain that no information matrix could describe the fit.
std::optional<Segment> MeasureSegment(const Surface& start,
                                      const Points& points, FitSize size,
                                      const ScanShapes& scan,
                                      const ExtractionOptions& options);

// The same for the points of a thin pole.
std::optional<Segment> MeasureOutlineSegment(const Points& points,
                                             const ScanShapes& scan,
                                             const ExtractionOptions& options);

// From its points, in a scan of this scale.
void SetFootprint(const Points& points, double scale, Segment* segment);

// For measuring points that did not all come from the scan's viewpoint.
ScanShapes WithoutViewpoint(const ScanShapes& scan);

}  // namespace quadopt
