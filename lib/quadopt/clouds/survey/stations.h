#pragma once

// Files that hold several scans, each with its pose: E57 and PTX. All here
// throws InputError.

#include <functional>
#include <string>
#include <vector>

#include "quadopt/clouds/cloud.h"
#include "quadopt/geometry/rigid3.h"

namespace quadopt {

struct Station {
  Rigid3 world_from_station;  // The identity if the file gives none.
  // In the station's frame. Any thread may call it.
  std::function<Cloud()> read;
};

// Each returns at least one.
std::vector<Station> OpenE57(const std::string& path);
std::vector<Station> OpenPtx(const std::string& path);

// Whether the extension is one of those two, and the stations of such a file.
bool IsStationFile(const std::string& path);
std::vector<Station> OpenStations(const std::string& path);

// All of them in the world's frame.
Cloud ReadMergedStations(const std::string& path);

}  // namespace quadopt
