#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/scan_names.h"
#include "quadopt/geometry/rigid3.h"
#include "quadopt/io/trajectory.h"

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
  std::vector<PosePrior> priors = {};  // On its pose; their ids are not used.
};

// In the sensor's frame, with its points' times counted from the scan's. Points
// at 0 0 0 are left out, since many drivers write a missing return so.
Cloud ReadScan(const PosedScan& scan);

// Scans that are still on disk, each with its pose.
struct ScanSequence {
  std::vector<PosedScan> scans;
  Rigid3 pose_from_sensor;
  Diagnostics diagnostics;
  bool has_poses = true;  // Otherwise all are the identity.
  // Latitude, longitude and height, if the priors' positions are east, north
  // and up from there.
  std::optional<Eigen::Vector3d> origin = std::nullopt;
};

// Which of a folder's files are its scans: the PCD, PLY and .bin files; failing
// those the LAS; then .xyz; E57 and PTX; LAZ; and PTS.
std::vector<std::string> CloudsAmong(const std::vector<std::string>& paths);

// Gives the scans, of which there is at least one, their poses and times.
// Either all have a stamp already, or their names may be times. `poses` may be
// empty, and `scans` is for messages. Throws InputError.
void PairWithPoses(const std::string& scans, const std::string& poses,
                   Pairing pairing, ScanSequence* sequence);

// `poses` has an entry for each scan. A scan whose entry is empty is dropped.
void KeepPosedScans(const std::vector<std::optional<Rigid3>>& poses,
                    ScanSequence* sequence);

// Whether the clouds look as if their writer had placed them in the world by
// their poses already. It reads a few of them.
bool AreInTheWorldsFrame(const ScanSequence& sequence);
void MoveCloudsBackToSensor(ScanSequence* sequence);

// Throws InputError if there are several scans and no poses.
void RequirePoses(const std::string& scans, const ScanSequence& sequence);

// Interpolates between `poses`, which rise in time and are not empty. A time
// just beyond either end counts as that end, since stamps are rounded
// differently.
std::optional<Rigid3> PoseAtTime(const std::vector<TimedPose>& poses,
                                 double time);

// Numbers with blanks or commas between them. Empty if there is anything else.
std::optional<std::vector<double>> ParseCoordinates(std::string_view text);

// Pose-from-sensor from "x y z qx qy qz qw", likewise; the identity from "".
// Empty if the text is neither.
std::optional<Rigid3> ParseMount(std::string_view text);

}  // namespace quadopt
