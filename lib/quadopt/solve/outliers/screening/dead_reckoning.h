#pragma once

#include <vector>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// How many steps of the trajectory lie between an edge's poses.
int SpanOf(const Model& model, const Term& edge);

// The poses as odometry alone places them, along a spanning forest of the short
// edges. Where trusted edges leave a gap, the shortest other edge across it
// stands in.
class DeadReckoning {
 public:
  // The model must outlive this.
  explicit DeadReckoning(const Model& model);

  // In its tree's frame.
  const Rigid3& PoseOf(int pose) const { return nodes_[pose].pose; }
  bool UsesTerm(int term) const { return used_[term]; }
  // The RMS distance of the poses from their trees' roots, along one axis.
  double Extent() const;

  // Visits the edges between two poses. False if they are in different trees.
  template <typename Visitor>
  bool WalkPath(int from, int to, const Visitor& visit) const {
    if (nodes_[from].root != nodes_[to].root) return false;
    while (from != to) {
      int& deeper = nodes_[from].depth > nodes_[to].depth ? from : to;
      visit(*nodes_[deeper].edge);
      deeper = nodes_[deeper].parent;
    }
    return true;
  }

 private:
  struct Node {
    Rigid3 pose;
    int root = -1;
    int parent = -1;
    int depth = 0;
    const Term* edge = nullptr;  // To the parent.
  };

  void GrowTree(const Model& model, int root);

  std::vector<Node> nodes_;
  std::vector<bool> used_;
};

}  // namespace quadopt
