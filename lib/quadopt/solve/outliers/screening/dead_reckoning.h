#pragma once

#include <memory>
#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// An edge's covariance, over the steps of the pose that it ends at. What it
// does not measure is very uncertain, and what cannot move is certain.
Matrix6d EdgeCovariance(const Model& model, const Term& edge);

// An edge between poses that are near in id order. Such edges come from
// tracking, and may be far more precise than those that close real loops.
bool IsShortEdge(const Term& term);

// The poses as odometry alone places them, along a spanning forest of the edges
// between poses that are near in id order. Where trusted edges leave a gap, the
// shortest loop closure across it stands in.
class DeadReckoning {
 public:
  explicit DeadReckoning(const Model& model);

  // In its tree's frame.
  const Rigid3& PoseOf(int pose) const { return nodes_[pose].pose; }
  bool UsesTerm(int term) const { return used_[term]; }

  // The edges between two poses, each named by its end that is further from the
  // root. False if they are in different trees.
  bool FindPath(int from, int to, std::vector<int>* path) const;
  // The trace of the covariance of a path's rotation.
  double TurnVariance(const std::vector<int>& path) const;
  // The covariance that a path gives to the steps of a frame at its end.
  Matrix6d Covariance(const std::vector<int>& path,
                      const Rigid3& tree_from_frame) const;

 private:
  struct Node {
    Rigid3 pose;
    int root = -1;
    int parent = -1;
    int depth = 0;
    const Term* edge = nullptr;  // To the parent.
  };

  void GrowTree(int root);
  // Of a pose's edge to its parent, over the steps of that edge's end.
  const Matrix6d& CovarianceAt(int pose) const;

  const Model& model_;

  std::vector<Node> nodes_;
  std::vector<bool> used_;
  // Filled as asked for, since a check for a warning needs few.
  mutable std::vector<std::unique_ptr<Matrix6d>> covariances_;
};

}  // namespace quadopt
