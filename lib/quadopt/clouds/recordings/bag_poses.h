#pragma once

// Which of a bag's poses belong to its clouds, and where the sensor is mounted.

#include <optional>
#include <string>
#include <vector>

#include "quadopt/clouds/recordings/bag_index.h"

namespace quadopt {

struct PoseRequest {
  std::string recording;  // For messages.
  // Empty, a topic, "tf", "tf:WORLD" or "tf:WORLD:BODY".
  std::string source;
  std::string cloud_frame;
  std::vector<double> stamps;  // The clouds'.
  bool has_mount = false;      // The user gave one, so none is looked up.
};

struct BagPoses {
  // For each stamp; empty where the poses do not cover it. With clouds in a
  // fixed frame, that frame is the world.
  std::vector<std::optional<Rigid3>> world_from_pose;
  Rigid3 pose_from_sensor;
};

// Whether the frame stays with the world, so that it cannot be a sensor's.
bool IsFixedFrame(const BagIndex& index, const std::string& frame);

// Empty if the bag has no poses that fit. Throws InputError if several do, or
// if the source that was asked for is not there.
std::optional<BagPoses> FindBagPoses(const BagIndex& index,
                                     const PoseRequest& request,
                                     Diagnostics* diagnostics);

}  // namespace quadopt
