#pragma once

// A bag that is split into several files of one folder.

#include <string>
#include <vector>

namespace quadopt {

// Those of these files that are bags by their names.
std::vector<std::string> BagsAmong(const std::vector<std::string>& paths);

// The files that a ROS 2 bag's metadata.yaml lists, and its folder lacks.
// Nothing else is needed from the metadata, so it may be absent or damaged.
std::vector<std::string> MissingBagParts(const std::string& folder);

}  // namespace quadopt
