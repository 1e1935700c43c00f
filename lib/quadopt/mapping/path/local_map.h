#pragma once

#include <vector>

#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

// A stretch of keyframes, in the frame of one scan's sample; or a tile of a
// stored map, about a point of its own.
struct Place {
  int scan = 0;  // Path::kStoredMap for a tile.
  Submap submap;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();  // A tile's, in the map.
};

// The latest keyframes, as one submap that the next scan is registered to. It
// also gathers all keyframes into places, for closing loops later.
class LocalMap {
 public:
  explicit LocalMap(double spacing) : spacing_(spacing) {}

  // In the frame of the latest keyframe. These need a keyframe.
  const Submap& submap() const { return submap_; }
  int latest_scan() const { return keyframes_.back().scan; }
  const ScanSample& latest_sample() const { return *keyframes_.back().sample; }
  bool HasOnlyKeyframe(int scan) const {
    return keyframes_.size() == 1 && latest_scan() == scan;
  }

  void AddKeyframe(int scan, const Rigid3& world_from_sample,
                   ScanSample sample);
  // For a map of one keyframe, which was added before its motion was known.
  void ReplaceOnlyKeyframe(ScanSample sample);
  // Drops the keyframes. The places stay.
  void Restart();
  std::vector<Place> Finish() &&;

 private:
  void ClosePlace();

  const double spacing_;
  std::vector<PosedSample> keyframes_;
  Submap submap_;
  std::vector<PosedSample> open_place_;
  std::vector<Place> places_;
};

}  // namespace quadopt
