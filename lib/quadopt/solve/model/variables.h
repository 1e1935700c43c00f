#pragma once

#include <vector>

#include "quadopt/graph/id_index.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Finds a pose's or landmark's variable by its id.
class VariableIndex {
 public:
  explicit VariableIndex(const Model& model);

  int OfPose(Id id) const { return of_pose_record_[poses_[id]]; }
  int OfLandmark(Id id) const { return of_landmark_record_[landmarks_[id]]; }

 private:
  IdIndex poses_;
  IdIndex landmarks_;
  std::vector<int> of_pose_record_;
  std::vector<int> of_landmark_record_;
};

// Gives an empty model its local origin, its variables in id order, and their
// guess.
void AddVariables(const Graph& graph, const Options& options, Model* model);

}  // namespace quadopt
