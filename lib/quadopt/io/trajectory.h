#pragma once

#include <string>
#include <vector>

#include "quadopt/base/output_file.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

struct TimedPose {
  double time = 0;
  Rigid3 world_from_pose;
  // Written in place of `time`, since a double cannot hold every id.
  std::optional<Id> id_as_time = std::nullopt;
};

struct Trajectory {
  std::vector<TimedPose> poses;
  // Without times (KITTI), `time` is the row's number, from 0.
  bool has_times = true;
};

// Equal times keep their order.
void SortByTime(std::vector<TimedPose>* poses);

// Reads TUM, KITTI or EuRoC rows, told apart by their content, or any columns
// that a header names, in the file's order and with unit quaternions. Throws
// InputError.
Trajectory ReadTrajectory(const std::string& path);

// Writes TUM rows of exactly eight fields.
void WriteTrajectory(const Trajectory& trajectory, OutputFile* file);
void WriteTrajectory(const std::string& path, const Trajectory& trajectory);

// The poses that have a value, in id order, leaving out sensors' mounts and
// auxiliary poses.
std::vector<const Pose*> PosesOnPath(const Graph& graph);

// Of those. The id stands in for a missing time; `has_times` says that none was
// missing.
Trajectory TrajectoryOf(const Graph& graph);

}  // namespace quadopt
