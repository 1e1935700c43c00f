#pragma once

// Poses as 4 × 4 world-from-sensor matrices, by rows, as RGB-D data sets have
// them. Every function here throws InputError.

#include <optional>
#include <string>
#include <vector>

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

inline constexpr std::size_t kMaxPoseMatrices = 10'000'000;

// A matrix that is not finite marks a scan where tracking was lost, and gives
// no pose.
using PoseMatrices = std::vector<std::optional<Rigid3>>;

// Whether it is a folder, or a file that starts as ReadPoseMatrices expects.
bool HoldsPoseMatrices(const std::string& path);

// Each matrix is four lines of four numbers, or one of sixteen. A line of three
// integers may come before it, as in Redwood's .log files.
PoseMatrices ReadPoseMatrices(const std::string& file);

// From a folder with a file for each scan. A scan takes the file whose name
// ends in the same number, if every scan has one. Otherwise this returns all of
// the files' poses, in order.
PoseMatrices ReadPoseFolder(const std::string& folder,
                            const std::vector<std::string>& scans);

}  // namespace quadopt
