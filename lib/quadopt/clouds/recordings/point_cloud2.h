#pragma once

#include <string>
#include <string_view>

#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/recordings/message_reader.h"

namespace quadopt {

// A sensor_msgs/PointCloud2 of any layout. Its points' times count from its
// stamp, or else from `start_time`. Throws InputError, naming `file`.
Cloud ParsePointCloud2(std::string_view bytes, MessageEncoding encoding,
                       const std::string& file);

}  // namespace quadopt
