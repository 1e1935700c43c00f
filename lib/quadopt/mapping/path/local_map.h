#pragma once

#include <deque>
#include <vector>

#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

// A stretch of keyframes, in the frame of one scan's sample.
struct Place {
  int scan = 0;
  Submap submap;
};

// The latest keyframes, as one submap that the next scan is registered to. It
// also gathers all keyframes into places, for closing loops later.
class LocalMap {
 public:
  explicit LocalMap(double spacing) : spacing_(spacing) {}

  // In the frame of the latest keyframe. These two need a keyframe.
  const Submap& submap() const { return submap_; }
  int latest_scan() const { return keyframes_.back().scan; }
  bool HasOneKeyframe() const { return keyframes_.size() == 1; }

  void AddKeyframe(int scan, const Rigid3& world_from_sample,
                   ScanSample sample);
  // For a map of one keyframe, which was added before its velocity was known.
  void DeskewOnlyKeyframe(const Vector6d& velocity);
  // Drops the keyframes. The places stay.
  void Restart();
  std::vector<Place> Finish() &&;

 private:
  struct Keyframe {
    int scan;
    PosedSample posed;
  };

  template <typename Keyframes>
  Submap Merged(const Keyframes& keyframes, const Keyframe& origin) const;
  void ClosePlace();

  const double spacing_;
  std::deque<Keyframe> keyframes_;
  Submap submap_;
  std::vector<Keyframe> open_place_;
  std::vector<Place> places_;
};

}  // namespace quadopt
