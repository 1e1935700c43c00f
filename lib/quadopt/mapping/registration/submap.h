#pragma once

#include <vector>

#include "quadopt/mapping/points/nearest_points.h"
#include "quadopt/mapping/registration/scan_sample.h"

namespace quadopt {

// Where a scan of a submap was taken, and the space that it saw empty.
struct Eye {
  Rigid3 eye_from_submap;
  std::shared_ptr<const RangeImage> image;
};

// The samples of one or more scans in one frame, made ready to be registered.
class Submap {
 public:
  Submap() = default;
  Submap(Surfels surfels, std::vector<Eye> eyes, double spacing,
         bool has_sides);
  Submap(const ScanSample& sample, double spacing);

  const Surfels& surfels() const { return surfels_; }
  // A choice of the surfels, of which any first few are as good as the whole.
  // Rare normals are favoured, since the ground fits in every placement.
  const Surfels& probes() const { return probes_; }
  // For each probe, its share of its surface. A floor then counts no more than
  // a cabinet, which is what tells one room from the next.
  const std::vector<float>& weights() const { return weights_; }
  const std::vector<Eye>& eyes() const { return eyes_; }
  double spacing() const { return spacing_; }
  // How far from the origin a probe usually lies.
  double reach() const { return reach_; }
  // Whether the normals are on the side that was seen.
  bool has_sides() const { return has_sides_; }

  // Null if none lies within the radius.
  const Surfel* Nearest(const Eigen::Vector3f& point, float radius) const {
    const int id = nearest_.Within(point, radius);
    return id < 0 ? nullptr : &surfels_[id];
  }

 private:
  Surfels surfels_;
  Surfels probes_;
  std::vector<float> weights_;
  std::vector<Eye> eyes_;
  double spacing_ = 1;
  double reach_ = 1;
  bool has_sides_ = true;
  NearestPoints nearest_;
};

struct PosedSample {
  int scan;
  Rigid3 world_from_sample;
  std::shared_ptr<const ScanSample> sample;
};

// In the frame `world_from_submap`. Each cube keeps the surfel of the first
// sample that has one there, unless a later one is flatter.
Submap MergeSamples(const std::vector<PosedSample>& samples,
                    const Rigid3& world_from_submap, double spacing);

// A rigid transform in floats.
class SurfelMover {
 public:
  explicit SurfelMover(const Rigid3& b_from_a)
      : rotation_(b_from_a.rotation.matrix().cast<float>()),
        translation_(b_from_a.translation.cast<float>()) {}

  Surfel operator()(const Surfel& in_a) const {
    return {rotation_ * in_a.position + translation_,
            rotation_ * in_a.direction, in_a.time, in_a.kind, in_a.is_doubtful};
  }

 private:
  Eigen::Matrix3f rotation_;
  Eigen::Vector3f translation_;
};

}  // namespace quadopt
