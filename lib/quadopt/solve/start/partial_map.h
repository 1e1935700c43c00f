#pragma once

#include <optional>
#include <queue>
#include <utility>
#include <vector>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/start/evidence.h"

namespace quadopt {

// The poses and landmarks that have been placed so far, and the poses that they
// would help to place next.
class PartialMap {
 public:
  PartialMap(const Model& model, Context* context);

  const State& state() const { return state_; }
  bool IsPlaced(int variable) const { return placed_[variable]; }
  int num_poses() const { return num_poses_; }
  // The measurements that tie a variable to what is placed.
  Evidence EvidenceFor(int variable) const {
    return {model_, state_, variable, placed_};
  }
  // The pose's guess, or without one its neighbour in time.
  const Block& ExpectedPose(int pose) const;

  void AddFixedLandmark(int landmark);
  // Also estimates the landmarks that the pose sees.
  void AddPose(int pose, const Block& value);
  // Likewise, for a pose that Refine must not move.
  void AddSeedPose(int pose, const Block& value);

  // The unplaced pose with the most evidence, among those that have gained some
  // since they were last returned.
  std::optional<int> NextPose();

  // A short descent on all that is placed. It takes out the drift before that
  // grows to where the signs of axes get confused.
  void Refine(bool pin_free_directions);

  // Estimates each landmark once more, from all its views.
  State Finish() &&;

 private:
  void PlaceLandmark(int landmark);
  // Also adds to the evidence of the poses that the variable helps.
  void MarkPlaced(int variable);

  const Model& model_;
  Context& context_;
  State state_;
  std::vector<bool> placed_;
  std::vector<bool> fixed_;
  std::vector<int> held_poses_;
  // A pose's rows of evidence; a landmark's count of placed views.
  std::vector<int> support_;
  // The count of views at which a landmark is estimated again.
  std::vector<int> next_estimate_;
  // Support and negated variable, so that the lowest id wins among equals.
  std::priority_queue<std::pair<int, int>> queue_;
  int num_poses_ = 0;
  int last_pose_ = -1;
};

}  // namespace quadopt
