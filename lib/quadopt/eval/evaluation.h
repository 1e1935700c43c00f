#pragma once

#include <optional>
#include <string>

#include "quadopt/eval/figures.h"
#include "quadopt/eval/trajectory_errors.h"
#include "quadopt/io/trajectory.h"

namespace quadopt {

// The poses of a graph or of a trajectory file.
struct PoseSource {
  std::string file;
  std::optional<Graph> graph;
  Trajectory trajectory;
};

// Tells the two apart by the extension, or else by the first line. Throws
// InputError.
PoseSource ReadPoseSource(const std::string& path);

enum class Matching {
  kAuto,  // Ids between graphs, order with a KITTI file, and times otherwise.
  kId,    // A trajectory file's first column stands for the id.
  kTime,  // A graph's id stands for a missing time.
  kOrder,
};

enum class AlignmentKind { kNone, kRigid, kYaw, kSimilarity };

struct EvaluationOptions {
  Matching matching = Matching::kAuto;
  AlignmentKind alignment = AlignmentKind::kNone;
  double max_time_difference = 0.01;
  double time_offset = 0;  // Added to the estimate's times.
  int relative_step = 1;   // In matched poses.
};

// Pairs each pose of the shorter trajectory with the other's nearest in time,
// if that is near enough. The pairs come in order of time.
std::vector<PosePair> MatchByTime(Trajectory truth, Trajectory estimate,
                                  double max_difference, double offset = 0);

// Always the same keys. Throws InputError if no pose matches.
Figures Evaluate(const EvaluationOptions& options, const PoseSource& truth,
                 const PoseSource& estimate);

}  // namespace quadopt
