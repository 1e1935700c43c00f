#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/clouds/cloud.h"
#include "quadopt/geometry/rigid3.h"

namespace quadopt {

enum class Pairing {
  kAuto,   // By time where the names are times that the trajectory covers.
  kOrder,  // The n-th file takes the n-th pose.
  kTime,   // A file's name is its time, in s, ms, µs or ns.
};

struct PosedScan {
  std::string path;
  Rigid3 world_from_pose;
  std::optional<double> time;
  // For a scan that is no cloud file. Any thread may call it, in any order.
  std::function<Cloud()> read = nullptr;
};

// In the sensor's frame.
inline Cloud ReadScan(const PosedScan& scan) {
  return scan.read ? scan.read() : ReadCloud(scan.path);
}

// Scans that are still on disk, each with its pose.
struct ScanSequence {
  std::vector<PosedScan> scans;
  Rigid3 pose_from_sensor;
  std::vector<std::string> warnings;
  bool has_poses = true;  // Otherwise all are the identity.
};

// Orders runs of digits by their value, so that 9.pcd comes before 10.pcd.
bool NaturalLess(std::string_view a, std::string_view b);

// `scans` is a folder of clouds or one cloud. `poses` is a trajectory file, and
// may be empty for a single scan. Throws InputError.
ScanSequence OpenScans(const std::string& scans, const std::string& poses,
                       Pairing pairing = Pairing::kAuto);

// Pose-from-sensor from "x y z qx qy qz qw", with blanks or commas between the
// numbers; the identity from "". Empty if the text is neither.
std::optional<Rigid3> ParseMount(std::string_view text);

}  // namespace quadopt
