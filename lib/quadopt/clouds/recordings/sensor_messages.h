#pragma once

// Messages other than clouds of PointCloud2 and poses. Each throws InputError.

#include <optional>
#include <string>

#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/recordings/message_reader.h"
#include "quadopt/clouds/scan_priors.h"

namespace quadopt {

// These two read on from the header, and leave the time at 0. They are empty
// for a message that has no valid reading.

// sensor_msgs/Imu: which way is up, in its own frame.
std::optional<TimedVector> ReadImu(MessageReader* reader);
// sensor_msgs/NavSatFix: latitude, longitude and height, with the sigmas east,
// north and up.
std::optional<TimedVector> ReadNavSatFix(MessageReader* reader);

// The CustomMsg of Livox's drivers.
Cloud ParseLivoxCloud(std::string_view bytes, MessageEncoding encoding,
                      const std::string& file);

}  // namespace quadopt
