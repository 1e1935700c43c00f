#pragma once

// Whatever a user has recorded, as scans: ROS bags, depth images or cloud
// files.

#include <optional>
#include <string>

#include "quadopt/clouds/recordings/depth_image.h"
#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {

struct RecordingOptions {
  Pairing pairing = Pairing::kAuto;
  std::optional<Rigid3> pose_from_sensor;  // Overrides a bag's tf.
  // A bag's clouds. Empty chooses the only topic that has any.
  std::string topic;
  // A bag's poses: a topic, "tf", "tf:WORLD", "tf:WORLD:BODY" or "none". Empty
  // chooses.
  std::string pose_topic;
  std::optional<Intrinsics> intrinsics;  // Depth images need them.
  double depth_scale = 1000;             // A depth image's units in a metre.
  // A bag's sensor_msgs/Imu and NavSatFix: a topic or "none". Empty chooses.
  std::string imu_topic = {};
  std::string gnss_topic = {};
  std::string priors = {};  // A table of fixes and gravity, in their place.
  // In the poses' frame. It overrides a bag's tf.
  std::optional<Eigen::Vector3d> antenna = std::nullopt;
  // As ScanSequence's. Without one, the first fix becomes that.
  std::optional<Eigen::Vector3d> origin = std::nullopt;
};

// `scans` is a file or a folder. `poses` is a trajectory file, or a file or
// folder of 4 × 4 matrices. It overrides a bag's own, and may be empty. Throws
// InputError.
ScanSequence OpenRecording(const std::string& scans, const std::string& poses,
                           const RecordingOptions& options = {});

// Whether a file at `path` would be among those that are read from `scans`.
bool WouldBeReadAsScan(const std::string& path, const std::string& scans,
                       const RecordingOptions& options);

}  // namespace quadopt
