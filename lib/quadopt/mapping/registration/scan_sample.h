#pragma once

// A thin sample of a scan: a few thousand surfels, whatever shapes they form.
// Its frame is the sensor's, shifted to the viewpoint.

#include <memory>
#include <optional>
#include <vector>

#include "quadopt/clouds/cloud.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/mapping/extraction/extraction_options.h"

namespace quadopt {

// How far a sensor at the origin saw in each direction. The space up to there
// is empty, so a placement that puts a surface into it is wrong.
class RangeImage {
 public:
  explicit RangeImage(const Points& points);

  // In radians, how far from a point the rays around it may lie.
  static constexpr float kAround = 0.07F;

  // The least range of those.
  float NearestAround(const Eigen::Vector3f& point) const;
  // Whether all the rays around a point went on for `margin` beyond it.
  bool SeesThrough(const Eigen::Vector3f& point, float margin) const;
  // Of a direction between the lowest and the highest ray: the sky, a dark
  // surface, or a hole in a cloud that was thinned.
  bool HadNoReturn(const Eigen::Vector3f& point) const;

 private:
  // On the faces of a cube, the least range of a pixel and its neighbours; 0
  // where it had no return.
  std::vector<float> ranges_;
  float lowest_sine_ = 1;  // Of the rays' elevation.
  float highest_sine_ = -1;
};

struct Surfel {
  enum Kind : char {
    kFlat,
    kRod,
    kRough,     // Such as foliage; its normal is only the best there is.
    kScanLine,  // Alone on its surface, so it shows no normal.
  };

  Eigen::Vector3f position = Eigen::Vector3f::Zero();
  // A rod's axis, or else the normal, on the side that was seen.
  Eigen::Vector3f direction = Eigen::Vector3f::UnitZ();
  float time = 0;  // In seconds after the middle of the sweep.
  Kind kind = kFlat;
  // Its shape may be only the pattern of the rays, so it holds no pose.
  bool is_doubtful = false;
};

using Surfels = std::vector<Surfel>;

struct ScanSample {
  Surfels surfels;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();  // In the sensor's frame.
  // Null for a merged cloud, whose normals then have no side.
  std::shared_ptr<const RangeImage> image;
  // In seconds after the scan's time. Empty if the points have no times.
  std::optional<double> middle_of_sweep;
};

// The side of the cubes that leave a few thousand points; 0 for no points.
double SampleSpacing(Cloud cloud, const ExtractionOptions& options);

ScanSample SampleScan(Cloud cloud, double spacing,
                      const ExtractionOptions& options);

}  // namespace quadopt
