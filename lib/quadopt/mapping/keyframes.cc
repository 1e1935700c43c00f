#include "quadopt/mapping/keyframes.h"

#include <algorithm>

#include "quadopt/geometry/point_set.h"
#include "quadopt/mapping/extraction/voxels/viewpoint.h"

namespace quadopt {
namespace {

// 0 if the scans that were read are empty.
double TypicalScale(const ScanSequence& sequence,
                    const ExtractionOptions& options) {
  constexpr std::size_t kScansToRead = 3;
  std::vector<double> scales;
  for (const PosedScan& scan : Subsample(sequence.scans, kScansToRead)) {
    const Cloud cloud = ReadScan(scan);
    if (!cloud.points.empty())
      scales.push_back(VantageOf(cloud, options).scale);
  }
  return Median(std::move(scales));
}

}  // namespace

bool AreStations(const MappingOptions& options, const ScanSequence& sequence) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < sequence.scans.size(); ++i) {
    steps.push_back((sequence.scans[i].world_from_pose.translation -
                     sequence.scans[i - 1].world_from_pose.translation)
                        .norm());
  }
  constexpr double kLeastShareOfScale = 0.35;
  return !steps.empty() &&
         Median(std::move(steps)) >
             kLeastShareOfScale * TypicalScale(sequence, options.extraction);
}

std::vector<int> ChooseKeyframes(const MappingOptions& options,
                                 const ScanSequence& sequence) {
  // The scene may change while the sensor rests, and odometry may miss a
  // motion. A short sequence needs enough keyframes to tell its shapes from
  // chance.
  constexpr int kLongestStride = 8;
  constexpr int kLeastKeyframes = 8;
  const int count = static_cast<int>(sequence.scans.size());
  double distance = options.keyframe_distance;
  double angle = options.keyframe_angle;
  int longest_stride = count;
  const bool automatic = distance == 0 && angle == 0;
  if (automatic) {
    longest_stride = std::clamp(count / kLeastKeyframes, 1, kLongestStride);
    angle = options.keyframe_share;
    if (longest_stride > 1) {
      distance = angle * TypicalScale(sequence, options.extraction);
    }
    if (distance == 0) longest_stride = 1;
  }
  std::vector<int> keyframes = {0};
  for (int i = 1; i < count; ++i) {
    // `keyframe_share` is an upper bound, so the test looks one scan ahead. It
    // also takes the last scan, so that every other lies between two keyframes.
    const int reached = automatic ? i + 1 : i;
    const auto is_far = [&] {
      const Vector6d moved =
          StepBetween(sequence.scans[keyframes.back()].world_from_pose,
                      sequence.scans[reached].world_from_pose);
      return (distance > 0 && moved.head<3>().norm() >= distance) ||
             (angle > 0 && moved.tail<3>().norm() >= angle);
    };
    if (reached == count || i - keyframes.back() >= longest_stride ||
        is_far()) {
      keyframes.push_back(i);
    }
  }
  return keyframes;
}

}  // namespace quadopt
