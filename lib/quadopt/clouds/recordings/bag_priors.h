#pragma once

#include <string>

#include "quadopt/clouds/recordings/bag_index.h"
#include "quadopt/clouds/recordings/recording.h"

namespace quadopt {

// Gives the scans of `cloud_topic` the priors from a bag's IMU and GNSS
// receiver. `scans` is for messages. Throws InputError.
void AddBagPriors(const std::string& scans, const BagIndex& index,
                  const std::string& cloud_topic,
                  const std::string& cloud_frame,
                  const RecordingOptions& options, ScanSequence* sequence);

}  // namespace quadopt
