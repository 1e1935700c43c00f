#pragma once

#include <vector>

#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// How many times their stated variance the measurements show.
struct VarianceFactors {
  double observations = 1;
  double odometry = 1;
};

// How far two poses of a solved graph may have drifted apart, along a tree of
// the surest links between poses. Other paths would only lower that. Nodes are
// the model's poses and then the world, to which fixed poses, priors and fixed
// landmarks tie them.
class DriftTree {
 public:
  // `reach` stands for the drift in a direction that a link leaves free.
  DriftTree(const Model& model, const TermMask& rejected,
            const VarianceFactors& scales, double reach);

  int world() const { return static_cast<int>(nodes_.size()) - 1; }
  // Nodes with one root are one recording: they have a common frame.
  int RootOf(int node) const { return nodes_[node].root; }
  bool AreTied(int a, int b) const { return RootOf(a) == RootOf(b); }

  // Between tied nodes, over the steps of `frame`, which is rigid with one.
  Matrix6d Between(int a, int b, const Rigid3& frame) const;
  // Between tied nodes, the variance that the links add up to at `reach`.
  double Length(int a, int b) const;

 private:
  struct Node {
    int root = -1;
    int parent = -1;
    int jump = -1;  // A farther ancestor, to find common ones in log time.
    int depth = 0;
    double length = 0;
    Matrix6d drift =
        Matrix6d::Zero();  // From the root, over the world's steps.
  };

  void Attach(int node, int parent, double length, const Matrix6d& drift);
  int CommonAncestor(int a, int b) const;

  std::vector<Node> nodes_;
};

}  // namespace quadopt
