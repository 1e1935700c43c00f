#pragma once

#include <string>
#include <vector>

#include "quadopt/clouds/recordings/recording.h"

namespace quadopt {

// OpenRecording for a bag, of which `files` are the parts. The scans read their
// clouds from those on demand.
ScanSequence OpenBag(const std::string& scans,
                     const std::vector<std::string>& files,
                     const std::string& poses, const RecordingOptions& options);

}  // namespace quadopt
