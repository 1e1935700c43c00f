#include "quadopt/mapping/path/local_map.h"

#include "quadopt/mapping/path/thresholds.h"

namespace quadopt {

void LocalMap::AddKeyframe(int scan, const Rigid3& world_from_sample,
                           ScanSample sample) {
  const PosedSample keyframe = {
      scan, world_from_sample, std::make_shared<ScanSample>(std::move(sample))};
  if (!open_place_.empty()) {
    const Rigid3& first = open_place_[0].world_from_sample;
    const double distance =
        (first.translation - world_from_sample.translation).norm();
    if (open_place_.size() == kKeyframesInAPlace || distance > submap_.reach())
      ClosePlace();
  }
  open_place_.push_back(keyframe);
  keyframes_.push_back(keyframe);
  if (keyframes_.size() > kKeyframesInLocalMap)
    keyframes_.erase(keyframes_.begin());
  submap_ = MergeSamples(keyframes_, world_from_sample, spacing_);
}

void LocalMap::ReplaceOnlyKeyframe(ScanSample sample) {
  PosedSample& only = keyframes_.back();
  only.sample = std::make_shared<ScanSample>(std::move(sample));
  open_place_ = {only};
  submap_ = Submap(*only.sample, spacing_);
}

void LocalMap::Restart() {
  ClosePlace();
  keyframes_.clear();
}

std::vector<Place> LocalMap::Finish() && {
  ClosePlace();
  return std::move(places_);
}

void LocalMap::ClosePlace() {
  if (open_place_.empty()) return;
  const PosedSample& middle = open_place_[open_place_.size() / 2];
  places_.push_back(
      {middle.scan,
       MergeSamples(open_place_, middle.world_from_sample, spacing_)});
  open_place_.clear();
}

}  // namespace quadopt
