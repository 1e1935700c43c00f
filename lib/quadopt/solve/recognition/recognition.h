#pragma once

// Which landmarks of a solved graph are the same, from the graph alone.
//
// A track is a run of matches between two visits to a place. It starts where
// drift alone allows two landmarks to be one, or where a triple of landmarks
// has a like anywhere, and goes on while matches are compatible with all before
// them. Its evidence is a likelihood ratio against chance. Tracks that
// contradict each other about equally well are all refused.

#include <functional>
#include <vector>

#include "quadopt/solve/recognition/tracks.h"

namespace quadopt {

// Two places that the poses of a third may be at. Each is some poses' ids, or
// the ids of landmarks that no pose saw.
struct Ambiguity {
  struct Place {
    bool are_poses = true;
    std::vector<Id> ids;
  };
  Place visit;
  Place first;
  Place second;
};

struct Recognition {
  // Sets of two or more places among the graph's landmarks.
  std::vector<std::vector<int>> same;
  // For each of the graph's poses and landmarks, what takes its recording to
  // the frame of those that it was joined to.
  std::vector<Rigid3> pose_moves;
  std::vector<Rigid3> landmark_moves;
  int loops_closed = 0;
  int recordings_joined = 0;
  std::vector<Ambiguity> ambiguities;
  // The poses of the recordings with landmarks that stay apart from the first.
  std::vector<Id> apart;
  double evidence = 0;  // Of all that was accepted.
};

// The model's guess is the solution, of which `rejected` had no part.
Recognition Recognize(const Model& model, const TermMask& rejected,
                      const VarianceFactors& scales, Scope scope,
                      const std::function<bool()>& keeps_going);

}  // namespace quadopt
